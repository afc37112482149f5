"""The report's figures."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from sitm_meta.experiments.design import Case
from sitm_meta.report import plots
from sitm_meta.report.comparison import Comparison

MOST_CURVES = 50  # Seeds behind one convergence curve.


def sweep_figures(comparison: Comparison) -> Iterator[tuple[str, Figure]]:
    """For each instance and swept key, a line for each combination of everything else."""
    groups: dict[tuple[str, str], dict[str, dict[Any, float]]] = defaultdict(lambda: defaultdict(dict))
    for case in comparison.cases:
        for contender in comparison.contenders:
            settings = case.settings | {f"{contender.base}.{key}": v for key, v in contender.settings.items()}
            for key, value in settings.items():
                others = ", ".join(f"{other}={v}" for other, v in settings.items() if other != key)
                label = f"{contender.base} [{others}]" if others else contender.base
                place = value if type(value) in (int, float) else str(value)
                groups[case.base, key][label][place] = comparison.median(case, contender)
    for (name, key), series in groups.items():
        if any(len(costs) > 1 for costs in series.values()):
            figure = Figure((6, 3.6), layout="constrained")
            plots.plot_sweep(figure.subplots(), key, series)
            yield f"{name}: {key}", figure


def case_figure(comparison: Comparison, case: Case) -> Figure:
    """Convergence, cost against risk, and the breakdown of each algorithm's best plan."""
    results, histories, best = comparison.results, {}, {}
    for contender in comparison.contenders:
        runs = [run for run in results.of(case, contender) if run.error is None]
        records = map(results.record, runs[:MOST_CURVES])
        histories[contender.label] = [{key: record[key] for key in ("history", "evaluations")} for record in records]
        best[contender.label] = results.record(min(runs, key=lambda run: run.cost)) if runs else {}
    figure = Figure((12, max(3.5, min(0.22 * len(best), 12))), layout="constrained")
    first, second, third = figure.subplots(1, 3)
    plots.plot_convergence(first, histories, results.best_known[case.name])
    plots.plot_front(second, best)
    plots.plot_breakdown(third, {label: record["costs"] for label, record in best.items() if record.get("feasible")})
    return figure
