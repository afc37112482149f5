"""The genetic algorithm, on DEAP."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from deap import algorithms, base, tools

from sitm_meta.algorithms.options import GaOptions
from sitm_meta.algorithms.search import BudgetExhausted, Search
from sitm_meta.algorithms.walker import Walker
from sitm_meta.encoding.arrays import SIZE, Floats
from sitm_meta.jit import search_clock

_TURN = threading.RLock()


class LeastViolationThenCost(base.Fitness):  # type: ignore[misc]
    """Any feasible plan beats any infeasible one."""

    weights = (-1.0, -1.0)


class _Individual:
    """Operators replace ``batches`` and never write into it, so a clone can share it."""

    __slots__ = ("batches", "fitness", "regime")

    def __init__(self, batches: Floats, regime: Floats | None = None) -> None:
        self.batches, self.regime, self.fitness = batches, regime, LeastViolationThenCost()


@contextmanager
def _seeded(search: Search) -> Iterator[None]:
    """DEAP draws from the global generator; borrow it and put it back. Threads take turns, off the clock."""
    asked = search_clock()
    with _TURN:
        search._started += search_clock() - asked
        state = random.getstate()
        random.seed(search.seed)
        try:
            yield
        finally:
            random.setstate(state)


def _toolbox(walker: Walker, local_search: int) -> base.Toolbox:
    def mate(mother: _Individual, father: _Individual) -> tuple[_Individual, _Individual]:
        # A crossed child ends like its father, and the regime is mostly about the end.
        return (
            _Individual(walker.crossed(mother.batches, father.batches), father.regime),
            _Individual(walker.crossed(father.batches, mother.batches), mother.regime),
        )

    def mutate(parent: _Individual) -> tuple[_Individual]:
        return (_Individual(walker.mutated(parent.batches), parent.regime),)

    def evaluate(child: _Individual) -> _Individual:
        if walker.search.done:
            raise BudgetExhausted
        walker.place(child.batches, child.regime)
        walker.walk(local_search)
        child.batches, child.regime, _, cost, violation = walker.current
        child.fitness.values = violation, cost
        return child

    toolbox = base.Toolbox()
    toolbox.register("clone", lambda parent: _Individual(parent.batches, parent.regime))
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    toolbox.register("evaluate", evaluate)
    toolbox.register("select", tools.selTournament, tournsize=2)
    return toolbox


def _survivors(pool: list[_Individual], size: int, per_kind: int) -> list[_Individual]:
    """The best, with few of any one (N, g1, g2), since a wrong PM count is what traps a population."""
    chosen: list[_Individual] = []
    crowded: list[_Individual] = []
    kinds: dict[tuple[float, ...], int] = {}
    previous = None
    for individual in tools.selBest(pool, len(pool)):
        fitness = tuple(f"{value:.8g}" for value in individual.fitness.values)
        if fitness != previous:
            kind = (len(individual.batches), *individual.batches[:, :SIZE].sum(axis=0).tolist())
            kinds[kind] = kinds.get(kind, 0) + 1
            (chosen if kinds[kind] <= per_kind else crowded).append(individual)
        previous = fitness
    return (chosen + crowded)[:size]


def run(search: Search, options: GaOptions) -> None:
    """Breed until the budget is spent, starting afresh whenever the best plan stops improving."""
    walker = Walker(search, options.polish)
    local_search = (20 if options.polish else 0) if options.local_search is None else options.local_search
    toolbox, size = _toolbox(walker, local_search), options.population
    patience, per_kind = (12, max(2, size // 6)) if options.polish else (150, max(2, size // 2))
    seeds = [walker.adapt(search.start)] if search.start else []
    with _seeded(search):
        while True:
            population = [toolbox.evaluate(_Individual(seeds.pop() if seeds else walker.random())) for _ in range(size)]
            record, stale = (float("inf"), 0.0), 0
            while stale < patience:
                parents = toolbox.select(population, size)
                children = algorithms.varAnd(parents, toolbox, options.crossover_rate, options.mutation_rate)
                population = _survivors(population + [toolbox.evaluate(child) for child in children], size, per_kind)
                violation, cost = population[0].fitness.values
                stale += 1
                if (violation * (1 + 1e-6), cost + 1e-6 * abs(cost)) < record:
                    record, stale = (violation, cost), 0
                walker.stiffen(violation)
