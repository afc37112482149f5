"""What an experiment shows, in a few sentences."""

import math
from collections.abc import Iterator
from itertools import islice
from statistics import fmean

from sitm_meta.experiments.statistics import TIE
from sitm_meta.report.comparison import Comparison
from sitm_meta.report.tables import money, percent


def listed(names: list[str]) -> str:
    """Names as in a sentence."""
    names = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _significance(comparison: Comparison, leaders: list[str]) -> list[str]:
    verdicts: dict[str, dict[str, float]] = {}
    for leader in leaders:
        pair = {leader, comparison.baseline.label}
        *_, p, _, cheaper = next(row for row in comparison.across_instances.rows if set(row[:2]) == pair)
        if p is not None:
            verdicts.setdefault("significant" if cheaper == leader else "not significant", {})[leader] = p
    return [
        f"For {listed(list(found))} that is {verdict} (Wilcoxon, Holm-corrected p = "
        f"{listed(list(dict.fromkeys(f'{p:.2g}' for p in found.values())))})."
        for verdict, found in verdicts.items()
    ] or ["Too few instances differ for a test of significance."]


def _without_savings(comparison: Comparison) -> str:
    results = comparison.results
    cases = [case for case in comparison.cases if any(results.of(case, c) for c in comparison.contenders)]
    if not cases:
        return "No run has finished yet."
    if len(cases) == 1 and (best := results.best(cases[0])):
        return f"The cheapest plan on {cases[0].name} costs {money(best.cost)}, from {best.job.contender.label}."
    feasible = sum(results.best(case) is not None for case in cases)
    return f"A feasible plan was found on {feasible} of {len(cases)} instances."


def _lead(comparison: Comparison) -> list[str]:
    baseline, total = comparison.baseline, len(comparison.cases)
    cases = [case for case in comparison.compared if math.isfinite(comparison.median(case, baseline))]
    others = [contender for contender in comparison.contenders if contender is not baseline]
    savings = {contender.label: comparison.mean_saving(contender) for contender in others}
    known = {label: saving for label, saving in savings.items() if saving is not None and math.isfinite(saving)}
    if not known:
        return [_without_savings(comparison)]
    some = f"{len(cases)} of {total}" if len(cases) < total else total
    where = f"on {cases[0].name}" if len(cases) == 1 else f"on average over {some} instances"
    top = max(known.values())
    leaders = [label for label, saving in known.items() if percent(saving) == percent(top)]
    if top > TIE:
        sentences = [f"{listed(leaders)} save{'s' * (len(leaders) == 1)} {percent(top)} over {baseline.label} {where}."]
    else:
        which = "algorithm" if len(known) == len(others) else "algorithm with a plan throughout"
        sentences = [f"No {which} is cheaper than {baseline.label} {where}."]
    if left_out := len(comparison.compared) - len(cases):
        sentences.append(f"That leaves out {left_out} on which {baseline.label} has no feasible plan.")
    if top > TIE and len(cases) > 1:
        sentences += _significance(comparison, leaders)
    return sentences


def _partly_solved(comparison: Comparison) -> Iterator[str]:
    """An algorithm that lacks a plan somewhere has no mean saving, so the headline passes over it."""
    for contender in comparison.contenders:
        savings = [comparison.saving(case, contender) for case in comparison.compared]
        found = [saving for saving in savings if math.isfinite(saving)]
        if lacking := savings.count(-math.inf):
            rest = f"; on the rest it saves {percent(fmean(found))}" if found else ""
            yield f"{contender.label} has no plan on {lacking} of {lacking + len(found)} instances{rest}."


def finding(comparison: Comparison) -> list[str]:
    """The headline first, then what qualifies it."""
    results, sentences = comparison.results, [*_lead(comparison), *islice(_partly_solved(comparison), 5)]
    if gaps := [gap for *_, gap in comparison.bounds.rows if gap is not None]:
        sentences.append(
            f"The best plan is proven to be within {percent(max(gaps))} of the optimum on every instance with a bound."
        )
    if infeasible := sum(math.isinf(run.cost) and run.error is None for run in results.runs):
        sentences.append(f"{infeasible} of {len(results.runs)} runs found no feasible plan within their limits.")
    if results.failures:
        sentences.append(f"Failed runs: {len(results.failures)}.")
    if results.missing:
        sentences.append(f"Runs still missing: {results.missing}; run the experiment again to finish it.")
    if mixed := [library for library, versions in results.versions.items() if len(versions) > 1]:
        sentences.append(f"The runs used more than one version of {listed(mixed)}.")
    return sentences
