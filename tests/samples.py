"""Seeded random instances and plans."""

import dataclasses
import random
from itertools import pairwise

from sitm_meta import Instance, Machine, Plan

# Machine 1's finished holding cost as a multiple of machine 2's: c_11 <, = and > c_12.
HOLDING_RATIOS = (0.5, 1.0, 2.0)


def changed(instance, both=None, first=None, second=None, **order):
    """An instance with other values for the order, for both machines or for one."""
    machines = tuple(
        dataclasses.replace(machine, **((both or {}) | (own or {})))
        for machine, own in zip(instance.machines, (first, second), strict=True)
    )
    return dataclasses.replace(instance, machines=machines, **order)


def _machine(rng, quantity, finished):
    unit = rng.uniform(1, 5)
    return Machine(
        unit_time=unit,
        setup_time=rng.choice([0, 1, 1, 1, 1]) * rng.uniform(0.005, 0.08) * unit * quantity,
        finished_holding_cost=finished,
        wip_holding_cost=rng.uniform(0, 1),
        setup_cost=rng.uniform(0, 0.02) * quantity**2,
        pm_cost=rng.uniform(0, 0.1) * quantity**2,
        pm_time=rng.uniform(0, 0.15) * unit * quantity,
        rework_cost=rng.uniform(0, 5) * quantity,
        repair_cost=rng.uniform(0, 0.2) * quantity**2,
        weibull_shape=rng.uniform(0.7, 2.5),
        weibull_scale=rng.uniform(0.25, 1.3) * unit * quantity,
        defect_rate_in_control=rng.uniform(0, 0.05),
        defect_rate_out_of_control=rng.uniform(0.05, 0.5),
        repair_time=rng.choice([None, rng.uniform(0, 0.1) * unit * quantity]),
        max_runs=rng.choice([None, None, 1, 2, 4]),
    )


def instance(seed, *, whole=None, ratio=None, quantity=None, room=None):
    """A random instance. ``ratio`` is c_11/c_12; ``room`` is the due date over both machines' processing time."""
    rng = random.Random(seed)
    whole = rng.random() < 0.3 if whole is None else whole
    ratio = rng.choice(HOLDING_RATIOS) if ratio is None else ratio
    quantity = quantity or (rng.randint(8, 60) if whole else rng.uniform(8, 60))
    finished = rng.uniform(0.2, 1)
    machines = _machine(rng, quantity, finished * ratio), _machine(rng, quantity, finished)
    return Instance(
        name=f"sample-{seed}",
        quantity=quantity,
        due_date=(room or rng.uniform(0.8, 2.5)) * quantity * sum(machine.unit_time for machine in machines),
        whole_parts=whole,
        max_batches=rng.choice([None, None, 2, 4, 12]),
        machines=machines,
    )


def composition(rng, total, parts):
    """``parts`` positive integers that sum to ``total``."""
    return [end - first for first, end in pairwise([0, *sorted(rng.sample(range(1, total), parts - 1)), total])]


def plan(instance, seed, *, batches=None):
    """A plan that makes the order, and may break the other constraints."""
    rng = random.Random(seed)
    n = batches or rng.randint(1, 12)
    if instance.whole_parts:
        n = min(n, int(instance.quantity))
        sizes = composition(rng, int(instance.quantity), n)
    else:
        weights = [rng.uniform(0.1, 1) for _ in range(n)]
        sizes = [instance.quantity * weight / sum(weights) for weight in weights]
    runs = [composition(rng, n, rng.randint(1, min(n, 4))) for _ in range(2)]
    return Plan(sizes, runs, rng.choice([0, rng.uniform(0, 0.2) * instance.due_date]))


def odd_plan(instance, seed):
    """A well-formed plan that no search would make: wrong totals, empty batches, a buffer past time 0."""
    rng, usual = random.Random(seed), plan(instance, seed)
    sizes = [size * rng.choice([0, 0.37, 1, 1, 1, 3]) for size in usual.sizes]
    return Plan(sizes, usual.runs, rng.choice([0, rng.uniform(0, 1.5) * instance.due_date]))
