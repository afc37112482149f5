"""What every algorithm is handed, the built-in ones and a user's own alike."""

from typing import Any

import numpy as np

from sitm_meta import limits
from sitm_meta.algorithms import ledger
from sitm_meta.algorithms.budget import Budget
from sitm_meta.algorithms.result import FrontPoint, Progress
from sitm_meta.encoding import Genome
from sitm_meta.evaluator import Evaluation, Evaluator
from sitm_meta.jit import search_clock
from sitm_meta.model import Instance, Plan


class BudgetExhausted(BaseException):
    """Raised by :meth:`Search.evaluate` when the budget is spent. ``solve`` catches it.

    It is no ``Exception``, since an optimiser that skips failed evaluations would then never stop.
    """


class Search:
    """One run's instance, seed and budget. It counts evaluations and remembers the best plan."""

    def __init__(
        self, instance: Instance, seed: int, budget: Budget, start: Plan | None, max_risk: float | None, scenarios: int
    ) -> None:
        self.instance = instance
        self.seed = seed
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.start = start
        self.max_risk = max_risk
        self._scenarios = scenarios
        self._evaluator = Evaluator(instance)
        self._shop = self._evaluator.shop
        self._ledger = ledger.open_ledger(limits.BATCHES, budget.max_evaluations, budget.patience)
        self._history: list[Progress] = []
        self._started = search_clock()
        self._stopped: float | None = None
        # What an algorithm has to report besides its best plan.
        self._notes: list[str] = []
        self._advice = "give the search a larger budget"
        self._trace: list[dict[str, Any]] = []
        self._front: tuple[FrontPoint, ...] | None = None
        self._candidates: list[Plan] = []
        self._lower_bound: float | None = None

    @property
    def evaluations(self) -> int:
        """Evaluations used."""
        return int(self._ledger.counts[ledger.USED])

    @property
    def seconds(self) -> float:
        """Time used, without compiling."""
        return (self._stopped or search_clock()) - self._started

    @property
    def done(self) -> bool:
        """Whether the budget is spent. It never is before the first plan."""
        self._record()
        if not self._history:
            return False
        limit = self.budget.time_limit
        return ledger.remaining(self._ledger.counts) <= 0 or (limit is not None and self.seconds >= limit)

    @property
    def best(self) -> Plan | None:
        """The cheapest feasible plan so far, or else the least violating one."""
        counts, values, batches = self._ledger
        n = counts[ledger.BATCHES]
        return Plan.from_array(batches[:n], float(values[ledger.BUFFER])) if n else None

    def evaluate(self, plan: Plan | Genome) -> Evaluation:
        """Evaluate a plan against the budget."""
        if self.done:
            raise BudgetExhausted
        return self._enter(plan)

    def _enter(self, plan: Plan | Genome) -> Evaluation:
        evaluation = self._evaluator.evaluate(plan)
        plan = evaluation.plan
        ledger.enter(self._ledger, plan._array, plan.buffer, evaluation.total_cost, evaluation.violation)
        self._record()
        return evaluation

    def _adopt(self, plan: Plan | Genome) -> None:
        """Enter an algorithm's answer. Checking it is not searching, unless it is all that the algorithm did."""
        self._record()
        counted, counts = self.evaluations, self._ledger.counts
        self._enter(plan)
        if counted:
            counts[ledger.USED] = counted
            if counts[ledger.FOUND_AT] > counted:
                counts[ledger.FOUND_AT] = counted
                self._history = [step for step in self._history if step.evaluations < counted]
                self._record()

    def _spend(self, evaluations: int) -> None:
        self._ledger.counts[ledger.USED] += evaluations

    def _share_used(self) -> float:
        most, limit = self.budget.max_evaluations, self.budget.time_limit
        return max(self.evaluations / most if most else 0.0, self.seconds / limit if limit else 0.0)

    def _stop_clock(self) -> None:
        self._stopped = self._stopped or search_clock()

    def _record(self) -> None:
        found_at = int(self._ledger.counts[ledger.FOUND_AT])
        if found_at > (self._history[-1].evaluations if self._history else 0):
            cost, violation, _ = self._ledger.values.tolist()
            self._history.append(Progress(found_at, self.seconds, cost, violation))
