"""Tallies: how often something happened in each period that was observed."""
