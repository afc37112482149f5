"""Orders that cannot be met, and values at the edge of sense."""

import math
import re

import pytest

from sitm_meta import load_instance
from tests import samples
from tests.algorithms.contract import SOLVERS, solved

PAPER = load_instance("paper")
SMALL = samples.changed(PAPER, both={"weibull_scale": 400}, quantity=20, due_date=1500, max_batches=8)
FREE = dict.fromkeys(
    ("finished_holding_cost", "wip_holding_cost", "setup_cost", "pm_cost", "rework_cost", "repair_cost"), 0
)
DEGENERATE = {
    "one part": {"quantity": 1},
    "one batch": {"max_batches": 1},
    "one run": {"both": {"max_runs": 1}},
    "no costs": {"both": FREE},
    "no holding costs": {"both": {"finished_holding_cost": 0, "wip_holding_cost": 0}},
    "no setup times": {"both": {"setup_time": 0}, "max_batches": None},
    "nothing but processing": {"both": FREE | {"setup_time": 0, "pm_time": 0}, "max_batches": None},
    "alpha in hours": {"both": {"weibull_scale": 400 / 60}},
    "huge alpha": {"both": {"weibull_scale": 1e15}},
    "falling failure rate": {"both": {"weibull_shape": 0.5}},
    "flat shape": {"both": {"weibull_shape": 0.001}},
    "distant due date": {"due_date": 1e7, "max_batches": 5},
}


def figures(reason):
    """The extra time that a reason asks for, and the due date that it names."""
    found = re.search(r"needs about (\S+) more time units \(a due date of (\S+)\)", reason)
    return [float(text.replace(",", "")) for text in found.groups()]


@pytest.mark.parametrize("label", SOLVERS)
def test_a_late_order_gets_its_least_violating_plan(label):
    instance = samples.changed(SMALL, whole_parts=True, due_date=600, max_batches=10)
    result = solved(instance, label, 500)
    assert [violation.name for violation in result.violations] == ["horizon"]
    assert "cannot meet its due date" in result.reason


def test_the_time_asked_for_is_enough_and_no_more():
    for seed in range(25):
        instance = samples.instance(seed, room=0.45)
        extra, due_date = figures(solved(instance, "sa", 200).reason)
        for later in (instance.due_date + extra, due_date):
            assert solved(samples.changed(instance, due_date=later), "sa", 20_000).feasible
        if not instance.whole_parts:
            assert not solved(samples.changed(instance, due_date=0.99 * due_date), "sa", 2000).feasible


def test_the_time_asked_for_allows_for_eq_23():
    """A later due date sets more PM time aside, so rounding one up can lower the batch limit."""
    for scale in range(20, 60):
        instance = samples.changed(PAPER, both={"weibull_scale": scale, "pm_time": 0.3 * scale}, due_date=7000.5)
        extra, due_date = figures(solved(instance, "sa", 1, scenarios=1).reason)
        for later in (instance.due_date + extra, due_date):
            assert solved(
                samples.changed(instance, both={"max_runs": 1}, due_date=later), "sa", 3000, scenarios=1
            ).feasible


def test_a_default_limit_in_the_way_is_named():
    instance = samples.changed(PAPER, both={"pm_time": 2000}, due_date=8000)
    result = solved(instance, "sa", 500)
    assert "With max_batches: 2 in place of the default limit (Eq. 23), it would fit" in result.reason
    assert any("set max_batches" in note for note in result.notes)
    assert solved(samples.changed(instance, max_batches=2), "sa", 500).feasible


def test_a_search_that_missed_is_told_apart_from_a_late_order():
    result = solved(samples.changed(PAPER, due_date=8000), "constant", batches=1)
    assert "although the order can meet its due date: set the option batches" in result.reason


@pytest.mark.parametrize("algorithm", ["sa", "ga"])
def test_wear_that_calls_for_a_pm_after_most_batches(algorithm):
    instance = samples.changed(PAPER, both={"weibull_scale": 49}, max_batches=400)
    assert solved(instance, algorithm, 2, scenarios=1).feasible
    result = solved(instance, algorithm, 300_000, scenarios=1)
    assert result.total_cost < 495_831, "stepwise costs that"


@pytest.mark.parametrize("whole", [False, True], ids=["real", "whole"])
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_instances_are_solved(name, whole):
    instance = samples.changed(SMALL, whole_parts=whole, **DEGENERATE[name])
    for label in SOLVERS:
        if whole or label != "exact":
            options = {"search_scenarios": 64} if label.startswith("nsga2") else {}
            result = solved(instance, label, 200, scenarios=64, **options)
            assert math.isfinite(result.total_cost)
            assert result.feasible or label == "constant" or label.endswith("plain")
