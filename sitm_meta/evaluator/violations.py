"""Broken constraints, in the shop's words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sitm_meta.encoding.arrays import TOLERANCE
from sitm_meta.evaluator.cost import Amounts
from sitm_meta.model import Instance, Plan


@dataclass(frozen=True)
class Violation:
    """One constraint, by how much it is exceeded over the whole plan, and what to do about it."""

    name: str
    amount: float
    message: str


def _some(items: list[str], separator: str = ", ") -> str:
    return separator.join(items[:5]) + (f" and {len(items) - 5} more" if len(items) > 5 else "")


def _quantity(instance: Instance, plan: Plan) -> str:
    total, sentences = math.fsum(plan.sizes), []
    if abs(gap := total - instance.quantity) > TOLERANCE * instance.quantity:
        sentences.append(
            f"The batches hold {total:,.12g} parts, but the order is for {instance.quantity:,.12g}: "
            f"{'remove' if gap > 0 else 'add'} {abs(gap):,.6g}."
        )
    if empty := [str(i) for i, size in enumerate(plan.sizes, 1) if size <= 0]:
        sentences.append(f"Every batch needs a size above 0; see batch {_some(empty)}.")
    return " ".join(sentences)


def _long_runs(instance: Instance, plan: Plan) -> Iterator[str]:
    for number, (machine, counts) in enumerate(zip(instance.machines, plan.runs, strict=True), 1):
        for run, (first, end) in enumerate(pairwise(accumulate(counts[:-1], initial=0)), 1):
            age = (end - first) * machine.setup_time + machine.unit_time * math.fsum(plan.sizes[first:end])
            if (over := age - machine.weibull_scale) > TOLERANCE * machine.weibull_scale:
                which = f"batch {end}" if end == first + 1 else f"batches {first + 1} to {end}"
                parts = over / machine.unit_time
                excess = f"{math.ceil(parts - TOLERANCE):,}" if instance.whole_parts else f"{parts:,.4g}"
                yield (
                    f"Machine {number}, run {run} ({which}) works for {age:,.7g}, but its PM is due after "
                    f"{machine.weibull_scale:,.7g}: move {excess} parts out of the run, or do the PM earlier."
                )


def explain(instance: Instance, plan: Plan, amounts: Amounts) -> Iterator[Violation]:
    """A violation for each constraint that has an excess."""
    parts, over1, over2, late, batches, runs1, runs2, fractions = amounts
    if parts:
        yield Violation("quantity", parts, _quantity(instance, plan))
    if over1 or over2:
        yield Violation("run_length", over1 + over2, _some(list(_long_runs(instance, plan)), " "))
    if late:
        fix = "shorten the buffer" if plan.buffer else "use fewer PMs, or other batch sizes"
        message = f"The first setup would have to start {late:,.6g} before time 0: move the due date, or {fix}."
        yield Violation("horizon", late, message)
    if batches:
        source = "max_batches" if instance.max_batches else "the default limit (Eq. 23)"
        message = (
            f"The plan has {len(plan.sizes)} batches, but {source} allows {instance.batch_limit}: "
            "merge batches, or set a higher max_batches."
        )
        yield Violation("batch_count", batches, message)
    if runs1 or runs2:
        sentences = [
            f"Machine {m + 1} has {len(plan.runs[m])} runs, but may have {instance.run_limits[m]}: "
            "drop a PM, or set a higher max_runs."
            for m, extra in enumerate((runs1, runs2))
            if extra
        ]
        yield Violation("run_count", runs1 + runs2, " ".join(sentences))
    if fractions:
        ragged = [f"{i} ({size:,.10g})" for i, size in enumerate(plan.sizes, 1) if not size.is_integer()]
        yield Violation("whole_parts", fractions, f"Parts cannot be split: round batch {_some(ragged)}.")
