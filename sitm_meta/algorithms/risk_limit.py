"""The cheapest plan whose risk stays within a limit."""

import bisect
import math
from contextlib import suppress

from sitm_meta.algorithms.buffering import buffer_price, delays_of, longest_buffer
from sitm_meta.algorithms.search import Search
from sitm_meta.encoding.chance import FRESH, SELECTION, stream
from sitm_meta.errors import InputError
from sitm_meta.evaluator import Evaluation, Risk
from sitm_meta.evaluator.risk import TOO_MANY_FAILURES, wilson_interval
from sitm_meta.model import Plan

MOST_SCENARIOS = 1_000_000


def _most_late(limit: float, scenarios: int) -> int:
    """The most late scenarios that keep the interval's upper end within the limit; -1 if none do."""
    return bisect.bisect_right(range(scenarios + 1), limit, key=lambda late: wilson_interval(late, scenarios)[1]) - 1


def cheapest_within(search: Search, best: Plan, limit: float) -> tuple[Evaluation, Risk, str | None]:
    """The cheapest plan within the limit, which may be the start plan as it is; or the safest, with the reason."""
    wanted = math.ceil(min(MOST_SCENARIOS, 100 / limit)) if limit else 0
    scenarios = max(search._scenarios, wanted)
    plans, evaluator = [best, *search._candidates], search._evaluator
    start = evaluator.evaluate(search.start) if search.start else None
    if start is None or not start.feasible:
        return _buffered(search, plans, limit, scenarios)
    evaluation, risk, reason = _buffered(search, [*plans, start.plan], limit, scenarios)
    if reason or start.total_cost < evaluation.total_cost:
        # The start plan may expect too many failures to simulate.
        with suppress(InputError):
            if (own := evaluator.risk(start.plan, search.seed, scenarios)).interval[1] <= limit:
                return start, own, None
    return evaluation, risk, reason


def _buffered(search: Search, plans: list[Plan], limit: float, scenarios: int) -> tuple[Evaluation, Risk, str | None]:
    """Buffer each plan just enough, and return the cheapest; or the safest, with the reason.

    Plans are ranked and buffered on one set of scenarios, then checked on the fresh set that is reported.
    The check can only lengthen a buffer.
    """
    shop, evaluator = search._shop, search._evaluator
    allowed = _most_late(limit, scenarios)
    selection, fresh = stream(search.seed, SELECTION), stream(search.seed, FRESH)
    within, safest = [], []
    for plan in dict.fromkeys(plans):
        longest = max(longest_buffer(shop, plan._array), 0.0)
        if delays := delays_of(shop, plan._array, plan.buffer, selection, scenarios):
            buffer = float(delays.steps(longest)[-1])
            safest.append(((delays.ordered > buffer + delays.slack).sum(), buffer, plan))
            if allowed >= 0 and (buffer := delays.buffer_for(allowed)) <= longest:
                cost = evaluator.evaluate(plan).total_cost + buffer_price(shop) * (buffer - plan.buffer)
                within.append((cost, buffer, plan))
    if not safest:
        raise InputError(TOO_MANY_FAILURES)

    for _, buffer, plan in sorted(within, key=lambda entry: entry[0]):
        # Early starts on machine 2 can depend on the buffer, so it may take more than one round to settle.
        for _ in range(4):
            delays = delays_of(shop, plan._array, buffer, fresh, scenarios)
            if delays is None or delays.buffer_for(allowed) <= buffer + delays.slack:
                break
            buffer = delays.buffer_for(allowed)
        evaluation = evaluator.evaluate(Plan(plan.sizes, plan.runs, buffer))
        risk = evaluator.risk(evaluation.plan, search.seed, scenarios)
        if evaluation.feasible and risk.interval[1] <= limit:
            return evaluation, risk, None

    _, buffer, plan = min(safest, key=lambda entry: entry[:2])
    evaluation = evaluator.evaluate(Plan(plan.sizes, plan.runs, buffer))
    risk = evaluator.risk(evaluation.plan, search.seed, scenarios)
    if risk.interval[1] <= limit:
        return evaluation, risk, None
    if allowed < 0:
        fix = "No simulation can confirm a limit this low."
    else:
        fix = "A later due date would leave room for a longer buffer."
    if search._front is None:
        fix += " Only this algorithm's plan was buffered; nsga2 also looks for safer plans."
    return (
        evaluation,
        risk,
        (
            f"No plan found keeps the risk within {100 * limit:.4g}%. The lowest is {risk.probability:.2%} "
            f"(at most {risk.interval[1]:.2%}), at a cost of {evaluation.total_cost:,.2f}. {fix}"
        ),
    )
