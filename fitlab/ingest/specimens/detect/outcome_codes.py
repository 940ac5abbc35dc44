"""Settle an outcome code, which laboratories use in both senses, from the tests themselves."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from fitlab.arrays import Bools, Floats
from fitlab.ingest.cells.raw_table import RawColumn, RawTable
from fitlab.ingest.notation.numbers import cell_text
from fitlab.ingest.specimens.detect.round_lives import at_limit, stopped_together

ASK = "Say what marks a runout with --runout-value TEXT"
OR_NONE = "or give --column outcome= if this column is something else"
OVERRULE = "If that is wrong, give --runout-value."


@dataclass(frozen=True)
class Evidence:
    """Each test's life (NaN if it has none), its level, and whether it is typed as a runout."""

    lives: Floats
    levels: Floats
    marked: Bools

    @property
    def open(self) -> Bools:
        """The tests that have a life and still need an outcome."""
        return np.isfinite(self.lives) & ~self.marked


def settle_code(
    table: RawTable, column: RawColumn, one: Bools, other: Bools, seen: Evidence
) -> Bools:
    """Which of two groups of tests are the runouts."""
    codes = [cell_text(column.cells[int(group.argmax())]) or '""' for group in (one, other)]
    lives = seen.lives[np.isfinite(seen.lives)]
    if not other.any() and len(set(lives)) > 1 and not stopped_together(lives).any():
        message = f'"{column.header}" is {codes[0]} for every test, and all were read as failures.'
        table.warn("outcome-inferred", f"{message} {OVERRULE}")
        return other
    senses = ((one, other, codes[0]), (other, one, codes[1]))
    for rows, (runout, failed, code) in product((table.keep, np.ones_like(one)), senses):
        if outlast(runout & rows, failed & rows, seen.lives) or _steps_up(runout, failed, seen):
            reason = "have the longest lives" if len(lives) else "are followed by a higher level"
            message = f'In "{column.header}", {code} was read as a runout: those tests {reason}.'
            table.warn("outcome-inferred", f"{message} {OVERRULE}")
            return runout
    raise table.error(
        "laboratories use such a code in both senses, and the lives do not settle it. "
        f"{ASK}, {OR_NONE}.",
        column,
    )


def outlast(runout: Bools, failed: Bools, lives: Floats) -> bool:
    """Long lives alone are not enough: the short ones could be tests that were stopped early."""
    long, short = (np.sort(lives[group & np.isfinite(lives)]) for group in (runout, failed))
    if not len(long) or not len(short):
        return False
    ranks = np.searchsorted(short, long, "left") + np.searchsorted(short, long, "right")
    longer = ranks.mean() / (2 * len(short))
    stopped = at_limit(long).mean() >= 0.5 > at_limit(short).mean() and long[-1] >= 1e6
    on_top = long[-1] > short[-1] and stopped_together(long).any()
    few = 2 * len(long) <= len(short)
    return bool((longer >= 0.6 and (stopped or on_top)) or (longer >= 0.8 and few))


def _steps_up(runout: Bools, failed: Bools, seen: Evidence) -> bool:
    """A staircase goes up after a runout and down after a failure."""
    if np.isfinite(seen.lives).any() or len(runout) < 5 or not np.isfinite(seen.levels).all():
        return False
    steps = np.diff(seen.levels)
    return bool(np.mean((runout[:-1] & (steps > 0)) | (failed[:-1] & (steps < 0))) >= 0.9)
