"""Simulated failures, and how far they delay the last batch."""

import math

import numpy as np

from sitm_meta.encoding import arrays as a
from sitm_meta.encoding.arrays import SIZE, Floats, Ints, larger, smaller
from sitm_meta.encoding.chance import STRIDE, Chance, fraction, scramble
from sitm_meta.evaluator.timing import time_batches
from sitm_meta.jit import inlined, kernel, vectorised

WIDTH = 64
GUIDE = 8  # Lookup cells per batch: enough that a failure's task is nearly always the first guess.


@kernel
def accumulate_hazard(shop: Floats, batches: Floats, hazard: Floats) -> None:
    """Expected failures (Eq. 7) from the last task back to each task, as ``hazard[machine, task]``.

    Tasks count backward: 0 is the last batch's processing, 1 its setup. Plans that end alike then meet
    the same failures on common random numbers.
    """
    n = len(batches)
    for m in range(2):
        age = before = 0.0
        for task in range(2 * n):
            i = task // 2
            age += larger(shop[m, a.UNIT_TIME] * batches[i, SIZE], 0.0) if task % 2 else shop[m, a.SETUP_TIME]
            now = smaller((age / shop[m, a.SCALE]) ** shop[m, a.SHAPE], 1e100)
            hazard[m, 2 * n - 1 - task] = now - before
            before = now
            if task % 2 and batches[i, m]:
                age = before = 0.0
        for task in range(1, 2 * n):
            hazard[m, task] += hazard[m, task - 1]


@inlined
def _strike(hazard: Floats, guide: Ints, key: np.uint64, first: int, repair: float, lost: Floats) -> None:
    """Add one machine's repair times to ``lost[task, lane]``. Its failures are a unit Poisson process."""
    total = hazard[-1]
    cells = (len(guide) - 1) / larger(total, 1e-300)
    for k in range(WIDTH):
        state = scramble(key + np.uint64(first + k) * STRIDE)
        point = -math.log(fraction(state))
        while point < total:
            task = guide[int(point * cells)]
            while hazard[task] < point:
                task += 1
            lost[task, k] += repair
            state += STRIDE
            point -= math.log(fraction(state))


@vectorised
def _simulate(
    shop: Floats,
    batches: Floats,
    starts: Floats,
    hazard: Floats,
    chance: Chance,
    guide: Ints,
    lost: Floats,
    out: Floats,
) -> None:
    n = len(batches)
    for m in range(2):
        task = 0
        for cell in range(guide.shape[1]):
            while task < 2 * n - 1 and hazard[m, task] < hazard[m, -1] * cell / (guide.shape[1] - 1):
                task += 1
            guide[m, cell] = task
    late1, late2 = lost[0, 2 * n], lost[1, 2 * n]
    for first in range(0, len(out), WIDTH):
        for m in range(2):
            key = scramble(chance[0] + np.uint64(m))
            _strike(hazard[m], guide[m], key, first, shop[m, a.REPAIR_TIME], lost[m])
        free1 = free2 = -np.inf
        for i in range(n):
            idle1 = larger(starts[0, i] - shop[0, a.SETUP_TIME] - free1, 0.0)
            idle2 = larger(starts[1, i] - shop[1, a.SETUP_TIME] - free2, 0.0)
            made = starts[0, i] + shop[0, a.UNIT_TIME] * batches[i, SIZE]
            wait = larger(starts[1, i] - made, 0.0)
            task = 2 * (n - 1 - i)
            work1, setup1, work2, setup2 = lost[0, task], lost[0, task + 1], lost[1, task], lost[1, task + 1]
            for k in range(WIDTH):
                late1[k] = larger(late1[k] - idle1, 0.0) + setup1[k] + work1[k]
                setup1[k] = work1[k] = 0.0
            for k in range(WIDTH):
                late2[k] = larger(larger(late2[k] - idle2, 0.0) + setup2[k], late1[k] - wait) + work2[k]
                setup2[k] = work2[k] = 0.0
            free1 = made + batches[i, 0] * shop[0, a.PM_TIME]
            free2 = starts[1, i] + shop[1, a.UNIT_TIME] * batches[i, SIZE] + batches[i, 1] * shop[1, a.PM_TIME]
        for k in range(min(WIDTH, len(out) - first)):
            out[first + k] = late2[k]


def simulate_delays(
    shop: Floats, batches: Floats, buffer: float, chance: Chance, scenarios: int, most_failures: float
) -> Floats | None:
    """How long after its planned time the last batch ends, in each scenario.

    None if a scenario would have more than ``most_failures`` on average.
    """
    n = len(batches)
    starts, hazard, delays = np.empty((2, n)), np.empty((2, 2 * n)), np.empty(scenarios)
    accumulate_hazard(shop, batches, hazard)
    if hazard[0, -1] + hazard[1, -1] > most_failures:
        return None
    time_batches(shop, batches, buffer, starts)
    guide, lost = np.empty((2, GUIDE * n + 1), np.int64), np.zeros((2, 2 * n + 1, WIDTH))
    _simulate(shop, batches, starts, hazard, chance, guide, lost, delays)
    return delays
