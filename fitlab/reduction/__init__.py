"""Gauge readings and logs to stresses, cycles and specimens."""
