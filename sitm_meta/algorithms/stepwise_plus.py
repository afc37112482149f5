"""The step-wise algorithm, free to move its PMs: a stronger control."""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise, product

from sitm_meta.algorithms.cells import Cells, Sized
from sitm_meta.algorithms.options import NoOptions
from sitm_meta.algorithms.search import Search
from sitm_meta.algorithms.stepwise import sweep
from sitm_meta.model import Instance, Machine
from sitm_meta.model.plan import Runs

Counts = tuple[int, ...]


def _splits(instance: Instance, machine: Machine, n: int, runs: int) -> list[Counts]:
    """Even runs; full runs with the rest in the first; and full runs with the rest in the final one."""
    full = machine.weibull_scale / (machine.setup_time + machine.unit_time * instance.quantity / n)
    cuts = [
        [n * k / runs for k in range(1, runs)],
        [n - (runs - k) * full for k in range(1, runs)],
        [k * full for k in range(1, runs)],
    ]
    splits = []
    for wanted in cuts:
        ends = [0]
        for k, cut in enumerate(wanted, 1):
            ends.append(min(max(round(cut), ends[-1] + 1), n - (runs - k)))
        splits.append(tuple(end - first for first, end in pairwise([*ends, n])))
    return list(dict.fromkeys(splits))


def _neighbours(runs: Runs) -> Iterator[Runs]:
    """Move one PM by a batch, or add or drop a batch between two neighbouring PMs of either machine."""
    for m, counts in enumerate(runs):
        for k, step in product(range(len(counts) - 1), (-1, 1)):
            moved = (*counts[:k], counts[k] + step, counts[k + 1] - step, *counts[k + 2 :])
            yield (moved, runs[1]) if m == 0 else (runs[0], moved)
    ends = [list(accumulate(counts)) for counts in runs]
    for end, step in product(sorted({*ends[0], *ends[1]}), (-1, 1)):
        yield tuple(
            tuple(count + step * (stop - count < end <= stop) for count, stop in zip(counts, stops, strict=True))
            for counts, stops in zip(runs, ends, strict=True)
        )


def _climb(cells: Cells, best: Sized) -> Sized:
    while True:
        options = (cells.size(runs) for runs in _neighbours(best.runs) if min(map(min, runs)) > 0)
        better = next((option for option in options if option.cost < best.cost), None)
        if better is None:
            return best
        best = better


def _best_split(search: Search, cells: Cells, g1: int, g2: int, n: int) -> Sized:
    """Try the standard splits at each batch count outward from ``n``, until two in a row bring nothing."""
    instance, best = search.instance, Sized(math.inf, ())
    n = max(n, g1, g2)
    for step in (1, -1):
        count, misses = n, 0
        while misses < 2 and max(g1, g2) <= count <= cells.capacity:
            choices = [_splits(instance, m, count, g) for m, g in zip(instance.machines, (g1, g2), strict=True)]
            cheapest = min(cells.size(runs) for runs in product(*choices))
            best, misses = (cheapest, 0) if cheapest.cost < best.cost else (best, misses + 1)
            count += step * (1 + n // 100)
    return best


def run(search: Search, _: NoOptions) -> None:
    """Run to the end, whatever the budget. It sizes every layout that ``stepwise`` does, so it is never worse."""
    cells = Cells(search)
    found = {(len(cell.runs[0]), len(cell.runs[1])): cell for cell in sweep(search, cells)}
    n = min(found.values()).batches
    for g1, g2 in product(*(range(1, limit + 1) for limit in cells.run_limits)):
        if not cells.hopeless(max(g1, g2), g1, g2):
            split = _best_split(search, cells, g1, g2, n)
            if split.cost < found.get((g1, g2), Sized(math.inf, ())).cost:
                found[g1, g2] = split
            n = min(found.values()).batches
    # Climbing is the dear part, so it goes to the cells that might win.
    for rank, cell in enumerate(sorted(found.values())):
        if rank < 12 and math.isfinite(cell.cost):
            found[len(cell.runs[0]), len(cell.runs[1])] = _climb(cells, cell)
    for _key, cell in sorted(found.items()):
        cells.record(cell)
