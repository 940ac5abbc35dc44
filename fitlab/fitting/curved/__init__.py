"""Simulated series, at the path that released example scripts import."""
