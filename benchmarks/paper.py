"""The paper's printed numbers, beside what its equations give."""

from typing import Any

from scipy.optimize import minimize

from benchmarks.common import show
from sitm_meta import Evaluator, Instance, Plan, load_instance, solve

PRINTED = {
    "run limits": "3, 5",
    "one batch, before rework and repairs": "599,098.00",
    "its defective parts": "59.87, 51.70",
    "its repairs": "1, 1",
    "its total": "605,635.2",
    "Table 1's layout, best sizes": "262,471.90",
    "Table 2's ten batches of 20": "294,957.10",
    "the step-wise algorithm": "262,471.90",
    "annealing": "-",
}


def _table_1(evaluator: Evaluator) -> float:
    """The least cost of three batches in runs of 1 and 2 on machine 1, and in one run on machine 2."""

    def cost(x: Any) -> float:
        evaluation = evaluator.evaluate(Plan([*x, 200 - sum(x)], [[1, 2], [3]]))
        return evaluation.total_cost + 1e9 * evaluation.violation

    starts = [(first, second) for first in (40, 70, 100) for second in (40, 70)]
    return float(min(minimize(cost, x, method="Nelder-Mead", tol=1e-7).fun for x in starts))


def column(instance: Instance) -> list[str]:
    """Our value for each printed one."""
    evaluator = Evaluator(instance)
    single = evaluator.evaluate(Plan([200], [[1], [1]]))
    costs = [
        single.total_cost,
        _table_1(evaluator),
        evaluator.evaluate(Plan([20] * 10, [[4, 6], [10]])).total_cost,
        solve(instance, "stepwise").total_cost,
        solve(instance, "sa", max_evaluations=200_000).total_cost,
    ]
    return [
        ", ".join(map(str, instance.run_limits)),
        f"{single.total_cost - single.costs.rework - single.costs.corrective:,.2f}",
        ", ".join(f"{defects:.2f}" for defects in single.defects),
        ", ".join(map(str, single.repairs)),
        *(f"{cost:,.2f}" for cost in costs),
    ]


def main() -> None:
    """Print the manual's table."""
    columns = {name: column(load_instance(name)) for name in ("paper-worked", "paper")}
    rows = zip(PRINTED, PRINTED.values(), *columns.values(), strict=True)
    show({"item": "", "printed": "{}", **dict.fromkeys(columns, "{}")}, rows)


if __name__ == "__main__":
    main()
