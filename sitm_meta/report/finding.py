"""What an experiment shows, in a few sentences."""

import math

from sitm_meta.experiments.statistics import TIE
from sitm_meta.report.comparison import Comparison
from sitm_meta.report.tables import money, percent


def listed(names: list[str]) -> str:
    """Names as in a sentence."""
    names = names if len(names) <= 5 else [*names[:4], f"{len(names) - 4} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _lead(comparison: Comparison) -> list[str]:
    baseline, cases = comparison.baseline, comparison.cases
    savings = {c.label: comparison.mean_saving(c) for c in comparison.contenders if c is not baseline}
    known = {label: saving for label, saving in savings.items() if saving is not None and math.isfinite(saving)}
    where = f"on {cases[0].name}" if len(cases) == 1 else f"on average over {len(cases)} instances"
    if not known:
        best = comparison.results.best(cases[0]) if len(cases) == 1 else None
        if best:
            return [f"The cheapest plan {where} costs {money(best.cost)}, from {best.job.contender.label}."]
        feasible = sum(comparison.results.best(case) is not None for case in cases)
        return [f"A feasible plan was found on {feasible} of {len(cases)} instances."]
    top = max(known.values())
    if top <= TIE:
        return [f"No algorithm is cheaper than {baseline.label} {where}."]
    leaders = [label for label, saving in known.items() if percent(saving) == percent(top)]
    sentences = [f"{listed(leaders)} save{'s' * (len(leaders) == 1)} {percent(top)} over {baseline.label} {where}."]
    if left_out := sum(not math.isfinite(comparison.median(case, baseline)) for case in cases):
        sentences.append(f"That leaves out {left_out} on which {baseline.label} has no feasible plan.")
    if len(cases) > 1:
        pair = {leaders[0], baseline.label}
        *_, p, _, cheaper = next(row for row in comparison.across_instances.rows if set(row[:2]) == pair)
        if p is None:
            sentences.append("Too few instances differ for a test of significance.")
        else:
            verdict = "significant" if cheaper == leaders[0] else "not significant"
            sentences.append(f"For {leaders[0]} that is {verdict} (Wilcoxon, Holm-corrected p = {p:.2g}).")
    return sentences


def finding(comparison: Comparison) -> list[str]:
    """The headline first, then what qualifies it."""
    results, sentences = comparison.results, _lead(comparison)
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
