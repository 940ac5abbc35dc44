"""Measurements of speed and coverage. Some tests run a small part of them."""
