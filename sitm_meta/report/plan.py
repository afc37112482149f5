"""One plan for the planner: in words, and as files."""

import math
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from sitm_meta.evaluator import Evaluation, Risk
from sitm_meta.files.writing import schedule_text, set_aside, write_file
from sitm_meta.report.tables import Column, Table, money, percent

if TYPE_CHECKING:
    from sitm_meta.algorithms import Result

_PARTS = {"preventive": "preventive maintenance", "corrective": "repairs"}


def _wrapped(label: str, text: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=f"{label:<13}", subsequent_indent=" " * 13)


def describe(evaluation: Evaluation, risk: Risk | None) -> Iterator[str]:
    """The cost, the plan, its risk and what it violates."""
    plan, verdict = evaluation.plan, "feasible" if evaluation.feasible else "NOT feasible"
    yield f"{evaluation.instance.name}: total cost {money(evaluation.total_cost)}, {verdict}"
    for part, cost in evaluation.costs.items():
        yield f"  {_PARTS.get(part, part):<23}{money(cost):>14}"
    yield from _wrapped("Batches", f"{len(plan.sizes)}, of sizes " + " ".join(f"{size:.6g}" for size in plan.sizes))
    for m, counts in enumerate(plan.runs):
        runs = f"runs of {', '.join(map(str, counts))} batches" if len(counts) > 1 else "one run"
        wear = f"defective parts: {evaluation.defects[m]:,.2f}; repairs: {evaluation.repairs[m]:,}"
        yield from _wrapped(
            f"Machine {m + 1}", f"{runs}, with a PM after {'each' if len(counts) > 1 else 'it'}; {wear}"
        )
    yield from _wrapped("Buffer", f"{plan.buffer:,.6g} before the due date")
    if risk:
        low, high = map(percent, risk.interval)
        late = f"{percent(risk.probability)} of ending late (95% interval {low} to {high})"
        yield from _wrapped("Risk", f"{late}; expected tardiness {risk.expected_tardiness:,.4g}")
    for violation in evaluation.violations:
        yield f"Violation of {violation.name} by {violation.amount:,.6g}. {violation.message}"


def describe_result(result: "Result") -> Iterator[str]:
    """The plan, and how it was found."""
    yield from describe(result.evaluation, result.risk)
    used = f"{result.evaluations:,} evaluations in {result.seconds:.2f} s"
    yield from _wrapped("Search", f"{result.algorithm}, seed {result.seed}: {used}")
    if result.lower_bound is not None:
        gap = "" if result.proven_gap is None else f"; proven gap {percent(result.proven_gap)}"
        bound = money(result.lower_bound) + ("; this plan is optimal" if result.optimal else gap)
        yield from _wrapped("Lower bound", bound if math.isfinite(result.lower_bound) else "no plan is feasible")
    if result.front and result.max_risk is None:
        levels = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 0.001)
        shown = dict.fromkeys(next((p for p in result.front if p.risk <= level), result.front[-1]) for level in levels)
        rows = [(point.total_cost, point.risk, point.plan.buffer, len(point.plan.sizes)) for point in shown]
        columns = [Column("cost", money), Column("risk", percent), Column("buffer", money), Column("batches", str)]
        yield from _wrapped("Front", f"{len(result.front)} plans; --json has them all")
        yield from (" " * 13 + line for line in Table("", "", columns, rows).text().split("\n"))
    if result.reason:
        yield result.reason
    elif result.max_risk is None and result.risk and result.risk.probability > 0.2 and not result.front:
        yield "For a safer plan, add a limit such as --max-risk 0.05."


def write_schedule(
    folder: Path, evaluation: Evaluation, others: dict[str, str], source: Path | None = None
) -> list[str]:
    """Write the schedule, its Gantt chart and other files, and say so.

    Nothing that is there is lost, and ``source``, the file that the plan came from, stays in its place.
    """
    from sitm_meta.report.images import gantt_figure, image

    schedule = evaluation.schedule
    files = {name: text.encode() for name, text in (others | {"schedule.csv": schedule_text(schedule)}).items()}
    broken = ", ".join(violation.name for violation in evaluation.violations)
    files["gantt.png"] = image(gantt_figure(schedule, broken and f"NOT feasible: violates {broken}"), "png")
    messages = [f"Wrote {', '.join(files)} to {folder}"]
    # An earlier search's result does not describe this schedule.
    stale = [] if source and source.resolve() == (folder / "result.json").resolve() else ["result.json"]
    if aside := set_aside(folder, {*files, *stale}):
        messages.append(f"The files that they replace are in {aside}")
    for name, content in files.items():
        write_file(folder / name, content)
    return messages
