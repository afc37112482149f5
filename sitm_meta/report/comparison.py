"""The tables that compare an experiment's algorithms."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from statistics import fmean
from typing import Any

from sitm_meta.experiments import statistics as st
from sitm_meta.experiments.design import Case, Contender
from sitm_meta.experiments.results import Results
from sitm_meta.report.tables import Column, Table, money, p_value, percent

_INSTANCE, _ALGORITHM = Column("instance"), Column("algorithm")
_PAIR = (Column("first"), Column("second"))
_TESTED = (
    Column("p", p_value, "too few data"),
    Column("p (Holm)", p_value),
    Column("effect", "{:z.2f}".format),
    Column("cheaper"),
)


def _mean(values: list[float]) -> float | None:
    known = [value for value in values if not math.isnan(value)]
    return fmean(known) if known else None


def _with_verdicts(rows: list[list[Any]], pairs: list[tuple[str, str]], tests: list[st.Test]) -> list[list[Any]]:
    """Add the tests' columns, correcting over all the rows."""
    for row, pair, test, p in zip(rows, pairs, tests, st.holm([test.p for test in tests]), strict=True):
        clear = p is not None and p < st.SIGNIFICANCE
        row += [test.p, p, test.effect, pair[(test.effect or 0) < 0] if clear else None if p is None else "unclear"]
    return rows


class Comparison:
    """Statistics of a run folder. An algorithm's observation on an instance is its median over the seeds."""

    def __init__(self, results: Results) -> None:
        self.results, self.experiment = results, results.experiment
        self.cases, self.contenders = self.experiment.cases, self.experiment.contenders
        self.baseline = next(c for c in self.contenders if c.label == self.experiment.baseline)

    def costs(self, case: Case, contender: Contender) -> list[float]:
        """A cost for each finished run."""
        return [run.cost for run in self.results.of(case, contender)]

    def median(self, case: Case, contender: Contender) -> float:
        """NaN if no run has finished."""
        costs = self.costs(case, contender)
        return st.quantile(costs, 0.5) if costs else math.nan

    def saving(self, case: Case, contender: Contender) -> float:
        """The share of the baseline's cost that the median saves; NaN if the baseline has none."""
        return -st.gap(self.median(case, contender), self.median(case, self.baseline))

    def _intervals(self, case: Case, contender: Contender) -> tuple[st.Interval | None, st.Interval | None]:
        """For the saving and for the gap to best known. A deterministic cost is known exactly."""
        costs, base = self.costs(case, contender), self.costs(case, self.baseline)
        best = self.results.best_known[case.name]
        if contender.deterministic:
            exact = st.gap(costs[0], best)
            spread = None if self.baseline.deterministic or not base else st.median_interval(base)
            above = (st.gap(costs[0], spread[1]), st.gap(costs[0], spread[0])) if spread else None
            above = (-self.saving(case, contender),) * 2 if self.baseline.deterministic else above
            to_best = None if math.isnan(exact) else (exact, exact)
        else:
            above = st.gap_interval(costs, base[0] if self.baseline.deterministic else base) if base else None
            to_best = st.gap_interval(costs, best)
        above = (0.0, 0.0) if contender is self.baseline else above
        return ((-above[1], -above[0]) if above else None), to_best

    def _instance_rows(self) -> Iterator[list[Any]]:
        for case in self.cases:
            for contender in self.contenders:
                if runs := self.results.of(case, contender):
                    costs, median = self.costs(case, contender), self.median(case, contender)
                    saving, to_best = self._intervals(case, contender)
                    yield [
                        *(case.name, contender.label, len(runs), fmean(map(math.isfinite, costs)), min(costs), median),
                        st.quantile(costs, 0.75) - st.quantile(costs, 0.25),
                        *(self.saving(case, contender), None if math.isnan(self.saving(case, contender)) else saving),
                        *(st.gap(median, self.results.best_known[case.name]), to_best),
                        _mean([run.seconds for run in runs]),
                    ]

    @cached_property
    def per_instance(self) -> Table:
        """Each algorithm on each instance."""
        columns = [
            *(_INSTANCE, _ALGORITHM, Column("runs", str), Column("feasible", "{:.0%}".format)),
            *(Column("best", money), Column("median", money), Column("IQR", money)),
            *(Column("saving", percent), Column("saving, 95%", percent, "too few data", interval=True)),
            *(Column("gap", percent), Column("gap, 95%", percent, "too few data", interval=True)),
            Column("seconds", "{:.2f}".format),
        ]
        note = (
            f"Saving is the median against {self.baseline.label}'s, and gap the median against the best known cost. "
            "Intervals are for the median over seeds, from order statistics, and need 6 seeds (7 against a random "
            "baseline). A deterministic algorithm runs once. A failed or infeasible run counts as the dearest."
        )
        return Table("instances", "Results by instance", columns, list(self._instance_rows()), note)

    @cached_property
    def blocks(self) -> list[list[float]]:
        """A row of medians for each distinct instance on which every algorithm has run."""
        rows = {case.digest: [self.median(case, c) for c in self.contenders] for case in self.cases}
        return [row for row in rows.values() if not any(map(math.isnan, row))]

    @cached_property
    def friedman(self) -> tuple[list[float], st.Test]:
        """Mean ranks, and the test of whether they differ."""
        return st.friedman(self.blocks) if self.blocks else ([math.nan] * len(self.contenders), st.Test(None, None))

    @cached_property
    def compared(self) -> list[Case]:
        """The cases that means are taken over. In an unfinished experiment, all algorithms must share them."""
        begun = [c for c in self.contenders if any(self.results.of(case, c) for case in self.cases)]
        return [case for case in self.cases if begun and all(self.results.of(case, c) for c in begun)]

    def mean_saving(self, contender: Contender) -> float | None:
        """Over the instances on which the baseline is feasible."""
        return _mean([self.saving(case, contender) for case in self.compared])

    @cached_property
    def overall(self) -> Table:
        """Each algorithm over all instances."""
        (ranks, test), rows = self.friedman, []
        for contender, rank in zip(self.contenders, ranks, strict=True):
            runs = [run for case in self.cases for run in self.results.of(case, contender)]
            gaps = [st.gap(self.median(case, contender), self.results.best_known[case.name]) for case in self.compared]
            worst = max((gap for gap in gaps if not math.isnan(gap)), default=None)
            feasible, seconds = _mean([math.isfinite(run.cost) for run in runs]), _mean([run.seconds for run in runs])
            rows.append(
                [contender.label, len(runs), feasible, self.mean_saving(contender), _mean(gaps), worst, rank, seconds]
            )
        columns = [_ALGORITHM, Column("runs", str), Column("feasible", "{:.0%}".format), Column("mean saving", percent)]
        columns += [Column("mean gap", percent), Column("worst gap", percent), Column("mean rank", "{:.2f}".format)]
        if test.p is None:
            note = f"Too few data for Friedman's test, which needs 3 algorithms and {st.FEWEST_FOR_FRIEDMAN} instances."
        else:
            note = (
                f"Friedman's test on {len(self.blocks)} instances: p = {test.p:.2g}, Kendall's W = {test.effect:.2f}."
            )
        if any(case.settings for case in self.cases):
            note += (
                " A sweep's variants of one instance are not independent, so tests across them overstate the evidence."
            )
        return Table("overall", "Over all instances", [*columns, Column("seconds", "{:.2f}".format)], rows, note)

    def _pairs(self, contenders: list[Contender]) -> list[tuple[Contender, Contender]]:
        """Every pair; of very many algorithms, only the pairs with the baseline."""
        return [pair for pair in combinations(contenders, 2) if len(contenders) <= 20 or self.baseline in pair]

    @cached_property
    def across_instances(self) -> Table:
        """Paired tests, in which an instance is one pair."""
        rows, tests, place = [], [], {contender.label: i for i, contender in enumerate(self.contenders)}
        pairs = [(first.label, second.label) for first, second in self._pairs(list(self.contenders))]
        for first, second in pairs:
            gains = [st.advantage(block[place[first]], block[place[second]]) for block in self.blocks]
            rows.append([first, second, sum(g > 0 for g in gains), gains.count(0), sum(g < 0 for g in gains)])
            tests.append(st.wilcoxon(gains))
        note = (
            "Wilcoxon's signed-rank test on the relative differences of the medians, with Holm's correction. It needs "
            f"{st.FEWEST_FOR_WILCOXON} instances that are not ties. The effect is the rank-biserial correlation: 1 if "
            "the first is cheaper wherever they differ."
        )
        columns = [*_PAIR, Column("wins", str), Column("ties", str), Column("losses", str), *_TESTED]
        return Table(
            "wilcoxon", "Pairs of algorithms, across instances", columns, _with_verdicts(rows, pairs, tests), note
        )

    @cached_property
    def within_instances(self) -> Table:
        """Unpaired tests between the seeds of the algorithms that are random."""
        rows, pairs, tests = [], [], []
        for case in self.cases:
            for first, second in self._pairs([c for c in self.contenders if not c.deterministic]):
                rows.append([case.name, first.label, second.label])
                pairs.append((first.label, second.label))
                tests.append(st.mann_whitney(self.costs(case, first), self.costs(case, second)))
        note = (
            "Seeds of different algorithms are not pairs, so this is the Mann-Whitney test, with Holm's correction "
            f"over the table. It needs {st.FEWEST_FOR_MANN_WHITNEY} seeds. The effect is the rank-biserial correlation."
        )
        columns, title = [_INSTANCE, *_PAIR, *_TESTED], "Pairs of algorithms, within an instance"
        return Table("mann-whitney", title, columns, _with_verdicts(rows, pairs, tests), note)

    @cached_property
    def fronts(self) -> Table:
        """The hypervolume of each algorithm that returns a front."""
        rows = []
        for case in self.cases:
            for contender in self.contenders:
                runs = self.results.of(case, contender)
                if any(run.has_front for run in runs):
                    volumes = [self.results.hypervolume(run) for run in runs]
                    rows.append(
                        [
                            case.name,
                            contender.label,
                            st.quantile(volumes, 0.5),
                            st.median_interval(volumes),
                            max(volumes),
                        ]
                    )
        show = "{:.4f}".format
        columns = [
            Column("median", show),
            Column("median, 95%", show, "too few data", interval=True),
            Column("best", show),
        ]
        note = "The reference point is twice the best known cost, and risk 1. A riskless plan at that best scores 1."
        return Table("hypervolume", "Hypervolume of the fronts", [_INSTANCE, _ALGORITHM, *columns], rows, note)

    @cached_property
    def bounds(self) -> Table:
        """How far each instance's best plan can be from the optimum."""
        rows = []
        for case in self.cases:
            if case.name in self.results.bounds:
                cost = run.cost if (run := self.results.best(case)) else math.inf
                rows.append([case.name, cost, self.results.bounds[case.name], self.results.proven_gap(case, cost)])
        columns = [_INSTANCE, Column("best", money), Column("lower bound", money), Column("proven gap", percent)]
        return Table("bounds", "Lower bounds", columns, rows, "No feasible plan costs less than the lower bound.")

    @cached_property
    def failures(self) -> Table:
        """The runs that raised an error or lost their worker."""
        rows = [[job.case.name, job.contender.label or "(bound)", job.seed, why] for job, why in self.results.failures]
        columns = [_INSTANCE, _ALGORITHM, Column("seed", str), Column("error")]
        return Table("failures", "Failed runs", columns, rows, "Running the experiment again retries them.")

    def tables(self) -> list[Table]:
        """All of them, in the report's order, even those without rows."""
        first = [self.failures, self.overall, self.per_instance, self.bounds, self.fronts]
        return [*first, self.across_instances, self.within_instances]
