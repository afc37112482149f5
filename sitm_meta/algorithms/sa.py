"""Simulated annealing."""

from collections.abc import Callable

from sitm_meta.algorithms.options import SaOptions
from sitm_meta.algorithms.search import Search
from sitm_meta.algorithms.walker import Walker


def anneal(walker: Walker, stop: Callable[[], bool], heat: float = 1.0) -> None:
    """Cool again and again, each time for longer, from a random plan and from the best one in turn.

    A short first cycle gives a good plan at once, and the schedule need not know the budget.
    Temperatures are multiples of ``Walker.unit``, so they follow the instance's costs.
    """
    search = walker.search
    steps, longest, hot, cold = (100, 4000, 0.1, 0.001) if walker.polish else (10_000, 2_000_000, 0.05, 1e-5)
    cycle = 0
    while not stop():
        from_best = cycle % 3 == 2 or (cycle == 0 and search.start is not None)
        start = search.start if cycle == 0 else search.best
        walker.place(walker.adapt(start) if from_best and start else walker.random())
        unit = walker.unit * heat
        walker.walk(steps, unit * hot * (0.2 if from_best else 1.0), unit * cold)
        walker.stiffen(walker.current.violation)
        steps, cycle = min(longest, steps * 3 // 2), cycle + 1


def run(search: Search, options: SaOptions) -> None:
    """Anneal until the budget is spent."""
    anneal(Walker(search, options.polish), lambda: search.done, options.temperature)
