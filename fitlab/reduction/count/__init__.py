"""Counting the cycles in logs. The result, `Cycles`, is that of `signals`."""

from fitlab.reduction.count.job import count

__all__ = ["count"]
