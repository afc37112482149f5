"""The door to the kernels."""

import os
from bisect import bisect_left
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np

from sitm_meta import limits
from sitm_meta.encoding import Genome, Population
from sitm_meta.encoding.arrays import Floats, Ints, pack
from sitm_meta.encoding.chance import FRESH, stream
from sitm_meta.encoding.genome import as_plan
from sitm_meta.errors import InputError
from sitm_meta.evaluator.cost import assess
from sitm_meta.evaluator.evaluation import Evaluation, Scores
from sitm_meta.evaluator.lanes import SPACE, score_blocks
from sitm_meta.evaluator.risk import DEFAULT_SCENARIOS, TOO_MANY_FAILURES, Risk, risk_from
from sitm_meta.evaluator.scenarios import simulate_delays
from sitm_meta.model import Instance, Plan, Schedule
from sitm_meta.model.fields import whole_number
from sitm_meta.model.instance import checked_instance

# Waking a thread takes about as long as costing this many batches.
CELLS_PER_THREAD = 40_000


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One pool per process, since threads do not survive a fork."""
    return ThreadPoolExecutor(thread_name_prefix="sitm-evaluator")


def evaluate_once(instance: Instance, plan: Plan) -> Evaluation:
    """Run the kernel's source as plain Python. For one plan, that is quicker than loading its compiled form."""
    with np.errstate(all="ignore"):
        numbers = getattr(assess, "py_func", assess)(pack(instance), plan._array, plan.buffer)
    return Evaluation(instance, plan, numbers)


class Evaluator:
    """Costs, constraints, times and risk of plans for one instance."""

    def __init__(self, instance: Instance) -> None:
        self.instance = checked_instance(instance)
        self._shop = pack(instance)

    @property
    def shop(self) -> Floats:
        """The instance as the array that the :func:`score` kernel takes."""
        return self._shop.copy()

    def evaluate(self, plan: Plan | Genome) -> Evaluation:
        """The cost breakdown and violations of one plan."""
        if type(plan) is not Plan:
            plan = as_plan(plan, self.instance)
        return Evaluation(self.instance, plan, assess(self._shop, plan._array, plan.buffer))

    def evaluate_many(self, population: Population, threads: int = 1) -> Scores:
        """The total cost and overall violation of every plan."""
        if not isinstance(population, Population):
            raise InputError(f"expected a Population (see Population.from_plans), not {type(population).__name__}")
        blocks, scores = population._blocks, np.empty((2, len(population)))
        cells = len(population._arrays[0])
        threads = min(whole_number("threads", threads, 1), len(blocks), cells // CELLS_PER_THREAD)

        def work(part: Ints) -> None:
            # A row that straddles cache lines slows every vector load from it.
            space = np.empty(SPACE + 8)
            score_blocks(self._shop, part, *population._arrays, space[-space.ctypes.data % 64 // 8 :], scores)

        if threads <= 1:
            work(blocks)
        else:
            # This thread has a head start, and takes that much more; it then need not sleep until the others end.
            share, starts = (cells - CELLS_PER_THREAD) / threads, blocks[:, 0]
            cuts = [0, *(bisect_left(starts, CELLS_PER_THREAD + k * share) for k in range(1, threads)), len(blocks)]
            mine, *others = (blocks[first:end] for first, end in pairwise(cuts))
            jobs = [_pool(os.getpid()).submit(work, part) for part in others]
            work(mine)
            for job in jobs:
                job.result()
        return Scores(scores[0], scores[1])

    def schedule(self, plan: Plan | Genome) -> Schedule:
        """Every setup, batch and PM, with its times."""
        return self.evaluate(plan).schedule

    def risk(self, plan: Plan | Genome, seed: int = 0, scenarios: int = DEFAULT_SCENARIOS) -> Risk:
        """The chance of ending late. One seed gives all plans the same scenarios, which no search has seen."""
        plan = as_plan(plan, self.instance)
        chance = stream(whole_number("seed", seed, 0), FRESH)
        scenarios = whole_number("scenarios", scenarios, 1, limits.SCENARIOS)
        delays = simulate_delays(self._shop, plan._array, plan.buffer, chance, scenarios, limits.EXPECTED_FAILURES)
        if delays is None:
            raise InputError(TOO_MANY_FAILURES)
        return risk_from(delays, plan.buffer, self.instance.due_date)
