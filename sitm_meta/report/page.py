"""The report: one HTML page that needs nothing else, and its tables as files."""

import base64
from collections.abc import Iterator
from itertools import islice
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from sitm_meta.evaluator import Evaluator
from sitm_meta.experiments.results import Results
from sitm_meta.files.text import printable
from sitm_meta.model import Plan
from sitm_meta.report.comparison import Comparison
from sitm_meta.report.figures import case_figure, sweep_figures
from sitm_meta.report.finding import finding
from sitm_meta.report.images import gantt_figure, image
from sitm_meta.report.tables import money

MOST_FIGURES = 60
MOST_ROWS = 2000


def _source(figure: Figure) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(image(figure, "svg")).decode()


def _details(comparison: Comparison) -> Iterator[dict[str, Any]]:
    for case in comparison.cases[:MOST_FIGURES]:
        if best := comparison.results.best(case):
            plan = Plan(**comparison.results.record(best)["plan"])
            yield {
                "name": case.name,
                "plots": _source(case_figure(comparison, case)),
                "gantt": _source(gantt_figure(Evaluator(case.instance).schedule(plan))),
                "caption": f"The cheapest plan: {money(best.cost)}, in {len(plan.sizes)} batches, from "
                f"{best.job.contender.label} with seed {best.job.seed} ({best.job.file}).",
            }


def write_report(results: Results) -> Comparison:
    """Write ``results.csv``, the tables and ``report.html`` to the run folder."""
    store, comparison = results.store, Comparison(results)
    store.write("results.csv", results.csv())
    for table in comparison.tables():
        for suffix, text in (("csv", table.csv()), ("md", table.markdown()), ("tex", table.latex())):
            if table.rows:
                store.write(f"tables/{table.name}.{suffix}", text)
            else:
                (store.folder / "tables" / f"{table.name}.{suffix}").unlink(missing_ok=True)
    environment = Environment(
        loader=PackageLoader("sitm_meta.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=lambda value: printable(str(value)),
        trim_blocks=True,
    )
    page = environment.get_template("page.html").render(
        experiment=results.experiment,
        finding=finding(comparison),
        tables=[table for table in comparison.tables() if table.rows],
        sweeps=[(title, _source(figure)) for title, figure in islice(sweep_figures(comparison), MOST_FIGURES)],
        details=list(_details(comparison)),
        versions=results.versions,
        runs=len(results.runs),
        most_figures=MOST_FIGURES,
        most_rows=MOST_ROWS,
    )
    store.write("report.html", page)
    return comparison
