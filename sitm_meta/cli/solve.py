"""``sitm solve``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sitm_meta.cli.shell import FAILED, InstanceName, Json, Scenarios, Seed, make_folder, say, warn
from sitm_meta.errors import InputError

_ALGORITHMS = (
    "stepwise, stepwise-plus, constant, ga, sa, nsga2, exact or module:function. Default: sa, or nsga2 with --max-risk."
)


def _limits(time_limit: str | None, max_evaluations: str | None, patience: str | None, max_risk: str | None) -> Any:
    """Numbers on the command line are read as they are in files."""
    from sitm_meta.files.reader import scalar_value, schema_of
    from sitm_meta.files.tree import Scalar
    from sitm_meta.model.fields import Count, Positive, Probability

    given = {"time_limit": (time_limit, Positive), "max_evaluations": (max_evaluations, Count)}
    values = {}
    for key, (text, kind) in (given | {"patience": (patience, Count), "max_risk": (max_risk, Probability)}).items():
        try:
            values[key] = None if text is None else scalar_value(Scalar(text), schema_of(kind))
        except ValueError as error:
            raise InputError(f"--{key.replace('_', '-')}: {error}") from None
    return values


def command(
    instance: InstanceName,
    algorithm: Annotated[str | None, typer.Option(metavar="NAME", help=_ALGORITHMS)] = None,
    seed: Seed = 0,
    time_limit: Annotated[str | None, typer.Option(metavar="S", help="Seconds to search. Default: 3.")] = None,
    max_evaluations: Annotated[str | None, typer.Option(metavar="N", help="Stop after N evaluations.")] = None,
    patience: Annotated[str | None, typer.Option(metavar="N", help="Stop after N without improvement.")] = None,
    max_risk: Annotated[str | None, typer.Option(metavar="P", help="The highest risk of ending late.")] = None,
    bound: Annotated[bool, typer.Option("--bound", help="Prove a lower bound on any plan's cost.")] = False,
    start: Annotated[Path | None, typer.Option(metavar="PLAN", help="A plan to start from.")] = None,
    option: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="An algorithm's option.")] = None,
    scenarios: Scenarios = 20_000,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the plan, schedule and chart here.")] = None,
    as_json: Json = False,
) -> None:
    """Find the cheapest plan for an order."""
    from sitm_meta.files import load_instance, load_plan
    from sitm_meta.files.writing import json_text, plan_text

    order, first = load_instance(instance), load_plan(start) if start else None
    limits = _limits(time_limit, max_evaluations, patience, max_risk)

    from sitm_meta.algorithms import solve
    from sitm_meta.experiments.contenders import from_command_line
    from sitm_meta.report.plan import describe_result, write_schedule

    chosen, options = from_command_line(algorithm, option or [], seed)
    if out:
        make_folder(out)
    result = solve(order, chosen, seed=seed, start=first, bound=bound, scenarios=scenarios, **limits, **options)
    if as_json:
        print(json_text(result.to_dict()), end="")
    else:
        say(*describe_result(result))
    messages = [*([result.reason] if result.reason and as_json else []), *result.notes]
    if out:
        files = {"plan.json": plan_text(result.plan), "result.json": json_text(result.to_dict(), indent=1)}
        messages += write_schedule(out, result.evaluation, files)
    for line in messages:
        warn(line)
    raise typer.Exit(0 if result.feasible and result.within_risk else FAILED)
