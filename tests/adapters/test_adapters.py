import random

import numpy as np
import pytest
from deap import algorithms, tools
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from scipy.optimize import differential_evolution

from sitm_meta import Evaluator, InputError, load_instance, solve
from sitm_meta.adapters import CubeObjective, PlanProblem, deap_toolbox

PAPER = load_instance("paper")


@pytest.mark.parametrize("name", ["paper", "whole-1", "fragile-2", "tight-1"])
def test_every_point_is_a_plan_with_its_cost(name):
    instance = load_instance(name)
    cube = CubeObjective(instance, buffer=True)
    points = np.random.default_rng(0).uniform(-0.2, 1.2, (300, cube.dimension))
    points[:2] = [[0], [1]]
    for point, value in zip(points, cube(points), strict=True):
        evaluation = Evaluator(instance).evaluate(cube.plan(point))
        assert {violation.name for violation in evaluation.violations} <= {"horizon", "run_length"}
        assert value == cube(point)
        assert value == evaluation.total_cost if evaluation.feasible else value > evaluation.total_cost


@pytest.mark.parametrize("point", [[0.5], float("nan")])
def test_a_malformed_point_is_refused(point):
    cube = CubeObjective(PAPER)
    with pytest.raises(InputError, match="finite numbers"):
        cube(point if isinstance(point, list) else [point] * cube.dimension)


def with_scipy(search):
    cube = CubeObjective(search)
    differential_evolution(cube, cube.bounds, seed=search.seed, popsize=2, tol=0)


def with_pymoo(search):
    minimize(PlanProblem(search), GA(), ("n_gen", 1000), seed=search.seed)


def with_deap(search):
    random.seed(search.seed)
    toolbox = deap_toolbox(search)
    algorithms.eaSimple(toolbox.population(30), toolbox, 0.5, 0.8, 1000, halloffame=tools.HallOfFame(2), verbose=False)


@pytest.mark.parametrize("algorithm", [with_scipy, with_pymoo, with_deap])
def test_other_optimisers_get_the_same_budget_and_result(algorithm):
    result = solve(PAPER, algorithm, max_evaluations=2345, scenarios=1)
    assert (result.evaluations, result.feasible) == (2345, True)
    assert result.total_cost < 282_993.20, "ten equal batches cost that"
    assert result.plan == solve(PAPER, algorithm, max_evaluations=2345, scenarios=1).plan


def test_pymoo_trades_cost_against_risk():
    problem = PlanProblem(PAPER, risk=True)
    found = minimize(problem, NSGA2(pop_size=30), ("n_gen", 10), seed=0)
    assert np.ptp(found.F[:, 1]) > 0.5
    for point, (cost, risk) in zip(found.X, found.F, strict=True):
        assert Evaluator(PAPER).evaluate(problem.plan(point)).total_cost == pytest.approx(cost)
        assert Evaluator(PAPER).risk(problem.plan(point)).probability == pytest.approx(risk, abs=0.07)
