"""One ``solve`` for every algorithm."""

import dataclasses
import os
from contextlib import suppress
from typing import Any

import numpy as np
from pydantic.dataclasses import dataclass

from sitm_meta.algorithms import diagnosis, risk_limit
from sitm_meta.algorithms.budget import Budget
from sitm_meta.algorithms.registry import REGISTRY, Algorithm, prepared
from sitm_meta.algorithms.result import Progress, Result
from sitm_meta.algorithms.search import BudgetExhausted, Search
from sitm_meta.encoding import Genome
from sitm_meta.encoding.genome import as_plan
from sitm_meta.errors import InputError
from sitm_meta.evaluator import Evaluator
from sitm_meta.evaluator.risk import DEFAULT_SCENARIOS, repair_time_notes
from sitm_meta.files import load_instance
from sitm_meta.model import Instance, Plan
from sitm_meta.model.fields import CHECKED, Flag, Natural, Probability, Scenarios, checked

HISTORY_LENGTH = 200


@dataclass(frozen=True, kw_only=True, config=CHECKED)
class _Settings:
    seed: Natural
    max_risk: Probability | None
    bound: Flag
    scenarios: Scenarios


def _thinned(history: list[Progress]) -> tuple[Progress, ...]:
    """Evenly spaced entries, always with the first and the last."""
    keep = np.linspace(0, len(history) - 1, min(len(history), HISTORY_LENGTH)).round()
    return tuple(history[int(index)] for index in keep)


def solve(
    instance: Instance | str | os.PathLike[str],
    algorithm: str | Algorithm | None = None,
    *,
    seed: int = 0,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    patience: int | None = None,
    start: Plan | Genome | None = None,
    max_risk: float | None = None,
    bound: bool = False,
    scenarios: int = DEFAULT_SCENARIOS,
    **options: Any,
) -> Result:
    """Search for the cheapest plan for an instance, which may also be given by its path or bundled name.

    ``algorithm`` is a built-in name, an import path or a function of a :class:`Search`; the default is
    ``sa``, or ``nsga2`` with ``max_risk``. ``options`` go to it. Without a budget it gets 3 s (``exact``: 60 s).
    ``bound`` adds a lower bound, and ``scenarios`` is the number of fresh ones behind a reported risk.
    """
    instance = load_instance(instance) if isinstance(instance, str | os.PathLike) else instance
    evaluator = Evaluator(instance)
    settings = checked(_Settings, seed=seed, max_risk=max_risk, bound=bound, scenarios=scenarios)
    budget = checked(Budget, time_limit=time_limit, max_evaluations=max_evaluations, patience=patience)
    if algorithm is None:
        algorithm = "sa" if max_risk is None else "nsga2"
    name = algorithm if isinstance(algorithm, str) else getattr(algorithm, "__name__", type(algorithm).__name__)
    run = prepared(algorithm, options)
    if budget == Budget():
        built_in = isinstance(algorithm, str) and algorithm in REGISTRY
        budget = Budget(time_limit=REGISTRY[name if built_in else "sa"].default_seconds)

    first = None if start is None else as_plan(start, instance)
    search = Search(instance, settings.seed, budget, first, settings.max_risk, settings.scenarios)
    if first is not None:
        search._enter(first)
    with suppress(BudgetExhausted):
        returned = run(search)
        if isinstance(returned, Plan | Genome):
            search._adopt(returned)
    search._record()
    search._stop_clock()
    plan = search.best
    if search._front:
        # The front's buffers are fitted after the search, so its cheapest plan may be new to the history.
        plan = search._front[0].plan
        search._adopt(plan)
    if plan is None:
        raise InputError(f"algorithm '{name}' neither evaluated nor returned a plan")

    result = Result(
        algorithm=name,
        seed=settings.seed,
        evaluation=evaluator.evaluate(plan),
        evaluations=search.evaluations,
        seconds=search.seconds,
        history=_thinned(search._history),
        front=search._front,
        trace=tuple(search._trace),
        lower_bound=search._lower_bound,
        max_risk=settings.max_risk,
    )
    if bound and result.lower_bound is None:
        from sitm_meta.bounds import lower_bound

        result = dataclasses.replace(result, lower_bound=lower_bound(instance, plan))
    return _explained(search, result)


def _explained(search: Search, result: Result) -> Result:
    """Add the risk, hold it to its limit, and say what the planner should know."""
    evaluation, notes, risk, reason = result.evaluation, search._notes, None, None
    try:
        if search.max_risk is not None and evaluation.feasible:
            evaluation, risk, reason = risk_limit.cheapest_within(search, evaluation.plan, search.max_risk)
        else:
            risk = search._evaluator.risk(evaluation.plan, search.seed, search._scenarios)
        notes += repair_time_notes(search.instance)
    except InputError as error:
        notes.append(str(error))
        reason = None if search.max_risk is None else str(error)
    if not evaluation.feasible:
        reason = diagnosis.why_infeasible(evaluation, search._advice)
    notes += diagnosis.limit_notes(evaluation)
    return dataclasses.replace(result, evaluation=evaluation, risk=risk, reason=reason, notes=tuple(notes))
