"""NSGA-II on pymoo: cost against risk, with the buffer as a decision."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination

from sitm_meta.algorithms import ledger
from sitm_meta.algorithms.buffering import delays_of, longest_buffer
from sitm_meta.algorithms.front import Archive
from sitm_meta.algorithms.options import Nsga2Options
from sitm_meta.algorithms.sa import anneal
from sitm_meta.algorithms.search import BudgetExhausted, Search
from sitm_meta.algorithms.walker import Candidate, Walker
from sitm_meta.encoding.arrays import Floats
from sitm_meta.encoding.chance import COMMON, stream
from sitm_meta.errors import InputError
from sitm_meta.evaluator.risk import TOO_MANY_FAILURES
from sitm_meta.sizing.regime import REGIME

Config.warnings["not_compiled"] = False  # pymoo would print it into standard output.

SEEDING_SHARE, SEEDING_EVALUATIONS = 0.2, 300_000


class _Genes(NamedTuple):
    batches: Floats
    regime: Floats | None
    buffer: float
    sized: bool
    """Sizing gives the cheapest sizes, but others can be safer, so only some members are sized."""


class _Member:
    """pymoo's one decision variable. NumPy would unpack a bare tuple."""

    __slots__ = ("genes",)

    def __init__(self, genes: _Genes) -> None:
        self.genes = genes


def _column(members: list[_Genes]) -> Any:
    return np.array([[_Member(genes)] for genes in members], dtype=object)


class _CostAndRisk(Problem):  # type: ignore[misc]
    def __init__(self, walker: Walker, archive: Archive, options: Nsga2Options) -> None:
        super().__init__(n_var=1, n_obj=2, n_ieq_constr=1, vtype=object)
        self.walker, self.archive, self.options = walker, archive, options
        self.plain = Walker(walker.search, polish=False) if walker.polish else walker
        self.common = stream(walker.search.seed, COMMON)
        self.longest_delay = 0.0

    def _evaluate(self, x: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        rows = np.array([self.score(member) for member in x[:, 0]])
        out["F"], out["G"] = rows[:, :2], rows[:, 2:]

    def score(self, member: _Member) -> tuple[float, float, float]:
        """Cost, risk and violation. The member keeps what polishing made of it."""
        walker, search = self.walker if member.genes.sized else self.plain, self.walker.search
        if search.done:
            raise BudgetExhausted
        walker.place(*member.genes[:3])
        if walker.polish:
            walker.walk(3)
        plan = walker.current
        longest = longest_buffer(search._shop, plan.batches)
        if plan.violation and self.options.polish and plan.buffer > longest >= 0 and not search.done:
            # The plan would start before time 0, so it takes the longest buffer that is left.
            walker.place(plan.batches, plan.regime, longest * (1 - 1e-9))
            plan = walker.current
        member.genes = _Genes(plan.batches, plan.regime, plan.buffer, walker.polish)
        if plan.violation:
            return plan.cost, 0.0, plan.violation
        delays = delays_of(search._shop, plan.batches, plan.buffer, self.common, self.options.search_scenarios)
        if delays is None:
            return plan.cost, 0.0, 1.0
        entry = self.archive.add(plan, delays, longest_buffer(search._shop, plan.batches))
        self.longest_delay = self.longest_delay or float(delays.ordered[-1])
        cost, risk, buffer = self.archive.best_near(entry, plan.buffer, 0.1 * self.longest_delay).tolist()
        member.genes = member.genes._replace(buffer=buffer)
        return cost, risk, 0.0


class _Start(Sampling):  # type: ignore[misc]
    def _do(self, problem: _CostAndRisk, n_samples: int, *_: Any, random_state: Any = None, **__: Any) -> Any:
        walker, best = problem.walker, problem.walker.search.best
        seeded = best is not None and (walker.polish or walker.search.start is not None)
        members = []
        for index in range(n_samples):
            batches = walker.adapt(best) if best and seeded and index % 2 == 0 else walker.random()
            members.append(
                _Genes(batches, None, problem.longest_delay * random_state.random() * (index > 0), index % 4 < 3)
            )
        return _column(members)


class _Join(Crossover):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(2, 1, prob=0.5)

    def _do(self, problem: _CostAndRisk, x: Any, *_: Any, random_state: Any = None, **__: Any) -> Any:
        children = []
        for mother, father in zip(x[0, :, 0], x[1, :, 0], strict=True):
            (hers, _, low, _), (his, regime, high, sized) = mother.genes, father.genes
            buffer = max(0.0, low + (high - low) * random_state.uniform(-0.25, 1.25))
            children.append(_Genes(problem.walker.crossed(hers, his), regime, buffer, sized))
        return _column(children)[None]


class _Move(Mutation):  # type: ignore[misc]
    def _do(self, problem: _CostAndRisk, x: Any, *_: Any, random_state: Any = None, **__: Any) -> Any:
        walker, children = problem.walker, []
        for member in x[:, 0]:
            batches, regime, buffer, sized = member.genes
            sized = walker.polish and sized != (random_state.random() < (0.4 if sized else 0.2))
            if not sized and random_state.random() < 0.3:
                batches = walker.evened(batches, random_state.random() ** 2)
            elif random_state.random() < 0.7:
                batches = (walker if sized or random_state.random() < 0.3 else problem.plain).mutated(batches)
            if random_state.random() < 0.5:
                step = problem.longest_delay * random_state.normal() * 0.3 * random_state.random()
                buffer = min(max(0.0, buffer + step), walker.search.instance.due_date)
            children.append(_Genes(batches, regime, buffer, sized))
        return _column(children)


def _evolve(search: Search, problem: _CostAndRisk) -> None:
    algorithm = NSGA2(
        pop_size=problem.options.population,
        sampling=_Start(),
        crossover=_Join(),
        mutation=_Move(),
        eliminate_duplicates=False,
    )
    algorithm.setup(problem, termination=NoTermination(), seed=search.seed)
    counts, values, _ = search._ledger
    worst = 1.0 if problem.options.objective == "risk" else problem.longest_delay
    reference, record = np.array([2 * abs(values[ledger.COST]), worst]), 0.0
    while not search.done:
        algorithm.next()
        if (volume := problem.archive.update(reference)) > record * (1 + 1e-5):
            record, counts[ledger.IMPROVED_AT] = volume, search.evaluations
        problem.walker.stiffen(values[ledger.VIOLATION])


def run(search: Search, options: Nsga2Options) -> None:
    """Evolve until the budget is spent, then report the front."""
    walker = Walker(search, options.polish)
    archive = Archive(search, options.objective, any_buffer=options.polish)
    problem = _CostAndRisk(walker, archive, options)
    if options.polish:
        counts, patience = search._ledger.counts, search.budget.patience
        counts[ledger.PATIENCE] = ledger.UNLIMITED
        most = min(SEEDING_EVALUATIONS, patience or SEEDING_EVALUATIONS)
        anneal(walker, lambda: search.done or search._share_used() > SEEDING_SHARE or search.evaluations > most)
        counts[ledger.PATIENCE], counts[ledger.IMPROVED_AT] = patience or ledger.UNLIMITED, search.evaluations
    best = search._evaluator.evaluate(search.best) if search.best else None
    if best:
        batches = best.plan._array
        delays = delays_of(search._shop, batches, best.plan.buffer, problem.common, options.search_scenarios)
        if delays is None and best.feasible and options.polish:
            raise InputError(TOO_MANY_FAILURES)
        problem.longest_delay = float(delays.ordered[-1]) if delays else 0.0
        if delays and best.feasible:
            plan = Candidate(batches, np.zeros(REGIME), best.plan.buffer, best.total_cost, 0.0)
            archive.add(plan, delays, longest_buffer(search._shop, batches))
    with suppress(BudgetExhausted):
        _evolve(search, problem)
    search._record()
    search._stop_clock()
    archive.report(options.front_size)
