"""Statistics that know nothing of fatigue or of options."""
