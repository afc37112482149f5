"""Tiny instances, solved by costing every plan with the twin."""

import math
import random
from functools import cache
from itertools import product

from sitm_meta import Plan
from tests import naive, samples


def tiny(seed, **settings):
    """Three to six whole parts, with limits and a due date that often bind."""
    rng = random.Random(-seed - 1)
    defaults = {"whole": True, "ratio": rng.choice([0, 0.5, 1]), "quantity": rng.choice([3, 4, 4, 5, 5, 6])}
    instance = samples.instance(seed, room=rng.choice([rng.uniform(0.75, 1.1), 2]), **(defaults | settings))
    if seed % 3 == 0:
        # Round times put batches, runs and the horizon exactly on their limits.
        keys = "unit_time", "setup_time", "pm_time", "weibull_scale"
        rounded = [{key: math.ceil(getattr(machine, key)) for key in keys} for machine in instance.machines]
        instance = samples.changed(instance, None, *rounded, due_date=math.ceil(1.25 * instance.due_date))
    return instance


@cache
def compositions(total):
    return [(total,), *((first, *rest) for first in range(1, total) for rest in compositions(total - first))]


def _layouts(machine, sizes):
    for counts in compositions(len(sizes)):
        if all(naive.age(machine, run) <= machine.weibull_scale * 1.001 for run in naive.split(sizes, counts)[:-1]):
            yield counts


@cache
def optimum(instance):
    """The least cost, infinite if no plan is feasible, and the names of what shapes it."""
    first, second = instance.machines
    twins = [
        naive.evaluate(instance, Plan(sizes, runs))
        for sizes in compositions(int(instance.quantity))
        for runs in product(_layouts(first, sizes), _layouts(second, sizes))
    ]
    best = min((twin for twin in twins if twin.feasible), key=lambda twin: twin.total_cost, default=None)
    if best is None:
        return math.inf, {"infeasible"}
    cheaper = [twin for twin in twins if twin.total_cost < best.total_cost and len(twin.violations) == 1]
    return best.total_cost, {name for twin in cheaper for name in twin.violations} | {"worn" for n in best.repairs if n}
