"""Evaluations used and the best plan so far, in arrays that compiled loops keep up themselves."""

from typing import NamedTuple

import numpy as np

from sitm_meta.encoding.arrays import Floats, Ints, copy_batches
from sitm_meta.jit import inlined, kernel

UNLIMITED = 2**61
# Ledger.counts
USED, MOST, PATIENCE, IMPROVED_AT, FOUND_AT, BATCHES = range(6)
# Ledger.values
COST, VIOLATION, BUFFER = range(3)


class Ledger(NamedTuple):
    """See the index names above."""

    counts: Ints
    values: Floats
    best: Floats


def open_ledger(capacity: int, most: int | None, patience: int | None) -> Ledger:
    """A ledger with nothing used or found."""
    counts = np.array([0, most or UNLIMITED, patience or UNLIMITED, 0, 0, 0], np.int64)
    return Ledger(counts, np.array([np.inf, np.inf, 0.0]), np.zeros((capacity, 3)))


@inlined
def remaining(counts: Ints) -> int:
    """Evaluations that may still be made."""
    return int(min(counts[MOST], counts[IMPROVED_AT] + counts[PATIENCE]) - counts[USED])


@kernel
def enter(ledger: Ledger, batches: Floats, buffer: float, cost: float, violation: float) -> None:
    """Count one evaluation, and keep its plan if that violates less or, failing that, costs less."""
    counts, values = ledger.counts, ledger.values
    counts[USED] += 1
    if violation < values[VIOLATION] or (violation == values[VIOLATION] and cost < values[COST]):
        # Gains in the last digits must not keep a patient search alive.
        if violation < values[VIOLATION] * (1 - 1e-7) or cost < values[COST] - 1e-8 * abs(cost):
            counts[IMPROVED_AT] = counts[USED]
        counts[FOUND_AT], counts[BATCHES] = counts[USED], len(batches)
        values[COST], values[VIOLATION], values[BUFFER] = cost, violation, buffer
        copy_batches(batches, ledger.best, len(batches))
