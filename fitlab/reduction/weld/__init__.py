"""Readings near a weld toe to hot-spot and structural stress."""
