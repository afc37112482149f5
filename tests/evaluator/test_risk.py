import math

import pytest
from pytest import approx
from scipy.stats import binomtest

from sitm_meta import Evaluator, InputError, Plan, load_instance
from sitm_meta.evaluator.risk import wilson_interval
from tests import naive, samples

PAPER = load_instance("paper")
TABLE_2 = Plan([20] * 10, [[4, 6], [10]], 300)


@pytest.mark.parametrize("ratio", samples.HOLDING_RATIOS)
def test_risk_matches_the_twin(ratio):
    for seed in range(20):
        instance = samples.instance(seed, ratio=ratio)
        plan = (samples.plan if seed % 5 else samples.odd_plan)(instance, seed)
        ours, twin = Evaluator(instance).risk(plan, seed, 50_000), naive.risk(instance, plan, seed, 2000)
        p = ours.probability
        assert twin.probability == approx(p, abs=4.2 * math.sqrt(p * (1 - p) / 2000) + 0.001)
        if p > 0.02:
            assert ours.expected_tardiness == approx(twin.expected_tardiness, abs=4.5 * twin.tardiness_error)


def test_without_slack_any_failure_is_late():
    instance = samples.changed(PAPER, both={"weibull_scale": 9000}, first={"finished_holding_cost": 0.3})
    failures = sum(
        (naive.age(machine, run) / machine.weibull_scale) ** machine.weibull_shape
        for machine, counts in zip(instance.machines, TABLE_2.runs, strict=True)
        for run in naive.split(TABLE_2.sizes, counts)
    )
    risk = Evaluator(instance).risk(Plan(TABLE_2.sizes, TABLE_2.runs), scenarios=400_000)
    assert risk.probability == approx(1 - math.exp(-failures), abs=0.003)


def test_instant_repairs_are_never_late():
    for seed in range(20):
        instance = samples.changed(samples.instance(seed), both={"repair_time": 0})
        risk = Evaluator(instance).risk(samples.plan(instance, seed), scenarios=500)
        assert (risk.probability, risk.interval[0], risk.expected_tardiness) == (0, 0, 0)


def test_a_seed_fixes_the_scenarios():
    evaluator = Evaluator(PAPER)
    assert evaluator.risk(TABLE_2, seed=1) == evaluator.risk(TABLE_2, seed=1) != evaluator.risk(TABLE_2, seed=2)
    plans = [Plan(TABLE_2.sizes, TABLE_2.runs, buffer) for buffer in range(0, 900, 20)]
    risks = [evaluator.risk(plan, scenarios=101).probability for plan in plans]
    assert risks == sorted(risks, reverse=True)


@pytest.mark.parametrize(("late", "scenarios"), [(0, 1), (1, 1), (0, 50), (7, 50), (50, 50), (760, 20_000)])
def test_the_interval_is_wilsons(late, scenarios):
    assert wilson_interval(late, scenarios) == approx(tuple(binomtest(late, scenarios).proportion_ci(method="wilson")))


@pytest.mark.parametrize(("scale", "shape"), [(2, 1.62), (1e-12, 1.62), (100, 1e15)])
def test_too_many_failures_are_refused_before_simulating(scale, shape):
    """Simulating any of these would take hours, if it ended at all."""
    instance = samples.changed(PAPER, both={"weibull_scale": scale, "weibull_shape": shape})
    with pytest.raises(InputError, match="same time unit"):
        Evaluator(instance).risk(TABLE_2, scenarios=10_000_000)
