"""Values that come from outside the package: a separate implementation's, and the paper's."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from sitm_meta import Evaluator, Plan, load_instance
from tests import naive

CASES = json.loads((Path(__file__).parent.parent / "data" / "cases.json").read_text())
RISK_CASES = [case for case in CASES if "risk" in case]


def name(case):
    return case["instance"]


@pytest.mark.parametrize("case", CASES, ids=name)
def test_costs_and_times(case):
    instance, plan = load_instance(case["instance"]), Plan(**case["plan"])
    ours, twin = Evaluator(instance).evaluate(plan), naive.evaluate(instance, plan)
    for found in (ours, twin):
        assert found.total_cost == approx(case["total_cost"], rel=1e-9)
        assert dict(found.costs) == approx(case["costs"], rel=1e-9, abs=1e-9)
        assert list(found.defects) == approx(case["defects"], rel=1e-9, abs=1e-9)
        assert list(found.repairs) == case["repairs"]
        assert found.feasible == case["feasible"]
    assert sorted(violation.name for violation in ours.violations) == sorted(twin.violations) == case["violations"]
    for starts in (ours.schedule.starts, twin.starts):
        np.testing.assert_allclose(starts, case["starts"], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("case", RISK_CASES, ids=name)
def test_risks(case):
    instance, plan, p = load_instance(case["instance"]), Plan(**case["plan"]), case["risk"]
    twin = naive.risk(instance, plan, 0, 2000)
    spread = twin.tardiness_error * math.sqrt(2000)
    for found, scenarios in (Evaluator(instance).risk(plan, scenarios=200_000), 200_000), (twin, 2000):
        error = 4 * math.sqrt(1 / scenarios + 1 / case["scenarios"])
        assert found.probability == approx(p, abs=error * math.sqrt(p * (1 - p)))
        assert found.expected_tardiness == approx(case["expected_tardiness"], abs=error * spread)


@pytest.mark.parametrize(
    ("instance", "defects", "one_batch", "table_2"),
    [("paper-worked", (59.867, 51.70), 605_635.00, 289_180.00), ("paper", (5.987, 10.34), 600_334.20, 286_972.00)],
)
def test_the_papers_numbers(instance, defects, one_batch, table_2):
    evaluator = Evaluator(load_instance(instance))
    single = evaluator.evaluate(Plan([200], [[1], [1]]))
    assert evaluator.instance.run_limits == (3, 5)
    assert single.costs.holding + single.costs.setup + single.costs.preventive == approx(599_098.00, abs=0.005)
    assert (single.defects, single.repairs) == (approx(defects, abs=0.0005), (1, 1))
    assert single.total_cost == approx(one_batch, abs=0.005)
    assert evaluator.evaluate(Plan([20] * 10, [[4, 6], [10]])).total_cost == approx(table_2, abs=0.005)
