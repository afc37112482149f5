"""The model in plain Python, written from its specification. The kernels are tested and timed against it."""

import math
import random
from dataclasses import dataclass
from itertools import accumulate

TOLERANCE = 1e-9


@dataclass(frozen=True)
class Evaluation:
    starts: list  # for each machine, when each batch's processing starts
    costs: dict
    total_cost: float
    defects: list
    repairs: list
    violations: dict  # name -> amount, summed over both machines
    violation: float

    @property
    def feasible(self):
        return not self.violations


@dataclass(frozen=True)
class Risk:
    probability: float
    expected_tardiness: float
    tardiness_error: float  # the standard error of expected_tardiness


def pm_after(counts):
    """For each batch, whether a PM lies between it and the next."""
    ends = set(accumulate(counts[:-1]))
    return [batch + 1 in ends for batch in range(sum(counts))]


def split(sizes, counts):
    """The sizes, run by run."""
    return [sizes[end - count : end] for count, end in zip(counts, accumulate(counts), strict=True)]


def age(machine, run):
    return sum(machine.setup_time + machine.unit_time * size for size in run)


def backward(machine, sizes, counts, deadlines):
    """The latest starts at which every batch ends by its deadline."""
    pm = pm_after(counts)
    starts = [0.0] * len(sizes)
    next_setup = math.inf
    for i in reversed(range(len(sizes))):
        end = min(deadlines[i], next_setup - machine.pm_time * pm[i])
        starts[i] = end - machine.unit_time * sizes[i]
        next_setup = starts[i] - machine.setup_time
    return starts


def start_times(instance, plan):
    first, second = instance.machines
    sizes = plan.sizes
    deadlines = [math.inf] * (len(sizes) - 1) + [instance.due_date - plan.buffer]
    late = backward(second, sizes, plan.runs[1], deadlines)
    early = backward(first, sizes, plan.runs[0], late)
    if first.finished_holding_cost >= second.finished_holding_cost:
        pm = pm_after(plan.runs[1])
        free = 0.0
        for i in range(len(sizes) - 1):
            arrival = early[i] + first.unit_time * sizes[i]
            late[i] = min(late[i], max(arrival, free + second.setup_time))
            free = late[i] + second.unit_time * sizes[i] + second.pm_time * pm[i]
    return [early, late]


def worn_parts(machine, run):
    """Parts that a run processes after age α."""
    clock = parts = 0.0
    for size in run:
        begin = clock + machine.setup_time
        clock = begin + machine.unit_time * size
        parts += max(0.0, clock - max(begin, machine.weibull_scale)) / machine.unit_time
    return parts


def batch_limit(instance):
    if instance.max_batches is not None:
        return instance.max_batches
    machines, d = instance.machines, instance.due_date
    setup = min(m.setup_time for m in machines)
    if setup == 0:
        return math.inf
    stops = math.ceil(d / min(m.weibull_scale for m in machines) - TOLERANCE)
    spare = d - stops * max(m.pm_time for m in machines) - instance.quantity * max(m.unit_time for m in machines)
    return max(1, math.floor(spare / setup + TOLERANCE))


def run_limit(instance, machine):
    return machine.max_runs or max(1, math.floor(instance.due_date / machine.weibull_scale + TOLERANCE))


def excesses(instance, plan, starts):
    """Each constraint's name, excess and scale."""
    q, sizes = instance.quantity, plan.sizes
    # An empty batch breaks the rule by no measurable amount, so by convention it counts a millionth of the order.
    yield "quantity", abs(sum(sizes) - q) + sum(max(-size, 1e-6 * q) for size in sizes if size <= 0), q
    setups = [times[0] - machine.setup_time for machine, times in zip(instance.machines, starts, strict=True)]
    yield "horizon", -min(setups), instance.due_date
    limit = batch_limit(instance)
    yield "batch_count", len(sizes) - limit, limit
    for machine, counts in zip(instance.machines, plan.runs, strict=True):
        for run in split(sizes, counts)[:-1]:
            yield "run_length", age(machine, run) - machine.weibull_scale, machine.weibull_scale
        limit = run_limit(instance, machine)
        yield "run_count", len(counts) - limit, limit
    if instance.whole_parts:
        yield "whole_parts", sum(abs(size - round(size)) for size in sizes), q


def evaluate(instance, plan):
    """Times, costs and violations."""
    sizes, q = plan.sizes, instance.quantity
    starts = start_times(instance, plan)
    costs = dict.fromkeys(("holding", "setup", "preventive", "corrective", "rework"), 0.0)
    defects, repairs = [], []
    collected = [starts[1], [instance.due_date] * len(sizes)]
    for m, counts, begins, leaves in zip(instance.machines, plan.runs, starts, collected, strict=True):
        c1, c2, t = m.finished_holding_cost, m.wip_holding_cost, m.unit_time
        for size, begin, leave in zip(sizes, begins, leaves, strict=True):
            costs["holding"] += (c1 + c2) / 2 * t * size**2 + (c2 - c1) / 2 * t * size
            costs["holding"] += c1 * size * (leave - (begin + t * size))
        final = sizes[len(sizes) - counts[-1] :]
        worn = worn_parts(m, final)
        failures = (max(0.0, age(m, final)) / m.weibull_scale) ** m.weibull_shape
        repairs.append(max(0, math.floor(failures - TOLERANCE)))
        defects.append(m.defect_rate_in_control * (q - worn) + m.defect_rate_out_of_control * worn)
        costs["setup"] += len(sizes) * m.setup_cost
        costs["preventive"] += len(counts) * m.pm_cost
        costs["corrective"] += repairs[-1] * m.repair_cost
        costs["rework"] += defects[-1] * m.rework_cost

    violations, violation = {}, 0.0
    for name, excess, scale in excesses(instance, plan, starts):
        if excess > TOLERANCE * scale:
            violations[name] = violations.get(name, 0.0) + excess
            violation += excess / scale
    return Evaluation(starts, costs, sum(costs.values()), defects, repairs, violations, violation)


def finish_times(machine, sizes, pm, starts, arrivals, rng):
    """When each batch ends on one machine, in one scenario."""
    repair = machine.pm_time if machine.repair_time is None else machine.repair_time
    clock, worn = -math.inf, 0.0
    # On the scale of the cumulative rate, failures are a unit Poisson process.
    next_failure = rng.expovariate(1.0)
    ends = []
    for size, start, arrival, maintained in zip(sizes, starts, arrivals, pm, strict=True):
        tasks = (start - machine.setup_time, machine.setup_time), (max(start, arrival), machine.unit_time * size)
        for earliest, duration in tasks:
            clock = max(clock, earliest) + duration
            worn += duration
            rate = (worn / machine.weibull_scale) ** machine.weibull_shape
            while next_failure < rate:
                clock += repair
                next_failure += rng.expovariate(1.0)
        ends.append(clock)
        if maintained:
            clock += machine.pm_time
            worn, next_failure = 0.0, rng.expovariate(1.0)
    return ends


def risk(instance, plan, seed=0, scenarios=20_000):
    """Simulate failures, one scenario and one task at a time."""
    rng = random.Random(seed)
    starts = start_times(instance, plan)
    pms = [pm_after(counts) for counts in plan.runs]
    late, total, squares = 0, 0.0, 0.0
    for _ in range(scenarios):
        ends = [-math.inf] * len(plan.sizes)
        for machine, pm, planned in zip(instance.machines, pms, starts, strict=True):
            ends = finish_times(machine, plan.sizes, pm, planned, ends, rng)
        tardiness = ends[-1] - instance.due_date
        if tardiness > TOLERANCE * instance.due_date:
            late += 1
            total += tardiness
            squares += tardiness**2
    mean = total / scenarios
    return Risk(late / scenarios, mean, math.sqrt(max(0.0, squares / scenarios - mean**2) / scenarios))
