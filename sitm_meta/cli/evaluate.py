"""``sitm evaluate``."""

from pathlib import Path
from typing import Annotated

import typer

from sitm_meta.cli.shell import FAILED, InstanceName, Json, Scenarios, Seed, make_folder, say, warn


def command(
    instance: InstanceName,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan, or a result that holds one.")],
    risk: Annotated[bool, typer.Option("--risk", help="Simulate the risk of ending late.")] = False,
    seed: Seed = 0,
    scenarios: Scenarios = 20_000,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the schedule and a Gantt chart here.")] = None,
    as_json: Json = False,
) -> None:
    """Cost a plan, and explain any constraint that it breaks."""
    from sitm_meta.errors import InputError
    from sitm_meta.files import load_instance, load_plan
    from sitm_meta.files.writing import json_text

    order, proposal = load_instance(instance), load_plan(plan)
    if out:
        make_folder(out)

    from sitm_meta.evaluator import Evaluator
    from sitm_meta.evaluator.evaluator import evaluate_once
    from sitm_meta.evaluator.risk import repair_time_notes
    from sitm_meta.report.plan import describe, write_schedule

    evaluation = evaluate_once(order, proposal)
    try:
        lateness = Evaluator(order).risk(proposal, seed, scenarios) if risk else None
    except InputError as error:
        raise InputError(f"{instance}: {error}") from None
    notes = repair_time_notes(order) if risk else []
    if as_json:
        print(json_text(evaluation.to_dict() | (lateness.to_dict() if lateness else {}) | {"notes": notes}), end="")
    else:
        say(*describe(evaluation, lateness))
    for line in notes + (write_schedule(out, evaluation, {}, plan) if out else []):
        warn(line)
    raise typer.Exit(0 if evaluation.feasible else FAILED)
