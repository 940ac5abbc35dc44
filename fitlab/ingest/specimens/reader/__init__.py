"""Carries out a Reading, and guesses nothing: the same Reading always gives the same table."""
