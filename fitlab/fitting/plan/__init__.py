"""What to test next, half-way through a campaign."""
