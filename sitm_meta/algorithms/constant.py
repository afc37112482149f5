"""The shop's practice (section 5.4): equal batches."""

import math
from itertools import product

import numpy as np

from sitm_meta.algorithms.options import ConstantOptions
from sitm_meta.algorithms.search import Search
from sitm_meta.encoding.arrays import SIZE, TOLERANCE, Floats, normalise
from sitm_meta.evaluator import score
from sitm_meta.model import Machine, Plan

MOST_PAIRS = 300_000  # Ten batches have at most 512 layouts on each machine, so they are always enumerated.

Stops = tuple[int, ...]


def _layouts(machine: Machine, sizes: Floats, runs: int) -> list[Stops] | None:
    """Every feasible choice of batches to stop after; None if there are too many."""
    ages = np.concatenate([[0], np.cumsum(machine.setup_time + machine.unit_time * sizes)]).tolist()
    found: list[Stops] = [()]
    for stops in found:
        first = stops[-1] + 1 if stops else 0
        for i in range(first, len(sizes) - 1 if len(stops) < runs - 1 else 0):
            if ages[i + 1] - ages[first] > machine.weibull_scale * (1 + TOLERANCE):
                break
            found.append((*stops, i))
        if len(found) > MOST_PAIRS // 10:
            return None
    return found


def _grade(search: Search, batches: Floats) -> tuple[float, float]:
    search._spend(1)
    return score(search._shop, batches, 0.0)[::-1]


def _set(batches: Floats, machine: int, stops: Stops) -> Floats:
    batches[:, machine] = 0.0
    batches[list(stops), machine] = 1.0
    return batches


def _enumerate(search: Search, batches: Floats, layouts: list[list[Stops]]) -> Floats:
    flags = [[_set(batches, m, stops)[:, m].copy() for stops in layouts[m]] for m in (0, 1)]
    best, record = batches.copy(), (math.inf, math.inf)
    for batches[:, 0], batches[:, 1] in product(*flags):
        if (grade := _grade(search, batches)) < record:
            best, record = batches.copy(), grade
    return best


def _descend(search: Search, batches: Floats) -> Floats:
    """Improve one machine at a time, by evenly spaced PMs at any period and phase, or by changing one PM."""
    n, record, improved = len(batches), _grade(search, batches), True
    while improved:
        improved = False
        for m, machine in enumerate(search.instance.machines):
            now = tuple(np.flatnonzero(batches[:, m]).tolist())
            longest = min(
                n, int(machine.weibull_scale / (machine.setup_time + machine.unit_time * batches[:, SIZE].min()))
            )
            options = [
                tuple(range(first, n - 1 - tail * (period - 1), period))
                for period in range(max(1, longest - 3), longest + 1)
                for first in range(period)
                for tail in (0, 1)
            ]
            options += [tuple({*now} ^ {i}) for i in range(n - 1)]
            options += [tuple({*now} - {i} | {j}) for i in now for j in (i - 1, i + 1) if 0 <= j < n - 1]
            for stops in options:
                if (grade := _grade(search, _set(batches, m, stops))) < record:
                    now, record, improved = stops, grade, True
            _set(batches, m, now)
    return batches


def run(search: Search, options: ConstantOptions) -> None:
    """Run to the end, whatever the budget."""
    instance, n = search.instance, options.batches
    search._advice = "set the option batches to another count"
    if instance.whole_parts and n > instance.quantity:
        n = int(instance.quantity)
        search._notes.append(f"The order has only {n} whole parts, so the plan has {n} batches.")
    batches = Plan([instance.quantity / n] * n, [[n], [n]]).to_array()
    if instance.whole_parts:
        normalise(search._shop, batches, n, 0.5)
    if options.pm == "best":
        pairs = zip(instance.machines, instance.run_limits, strict=True)
        layouts = [_layouts(machine, batches[:, SIZE], runs) or [] for machine, runs in pairs]
        if 0 < len(layouts[0]) * len(layouts[1]) <= MOST_PAIRS:
            batches = _enumerate(search, batches, layouts)
        else:
            batches = _descend(search, batches)
            search._notes.append("There are too many PM layouts to try them all; this is the best of a local search.")
    search._enter(Plan.from_array(batches))
