"""The optimal plan for whole parts."""

from sitm_meta.algorithms.ledger import remaining
from sitm_meta.algorithms.options import ExactOptions
from sitm_meta.algorithms.sa import anneal
from sitm_meta.algorithms.search import Search
from sitm_meta.algorithms.walker import Walker
from sitm_meta.bounds.proof import Proof
from sitm_meta.bounds.sweep import OutOfRoom
from sitm_meta.errors import InputError
from sitm_meta.model import Instance

INCUMBENT_EVALUATIONS = 200_000
WORK_PER_EVALUATION = 100  # Labels are not plans. This many units of work take about as long as one evaluation.


def check(instance: Instance) -> None:
    """Say what the solver needs, if the instance lacks it."""
    first, second = instance.machines
    needs = []
    if not instance.whole_parts:
        needs.append("whole_parts: true")
    if first.finished_holding_cost > second.finished_holding_cost:
        needs.append("a finished_holding_cost on machine 1 that is at most machine 2's (c_11 <= c_12)")
    if any(m.rework_cost and m.defect_rate_out_of_control < m.defect_rate_in_control for m in instance.machines):
        needs.append("a defect_rate_out_of_control that is at least defect_rate_in_control")
    if needs:
        raise InputError(f"exact needs {', and '.join(needs)}. For a proven gap on this instance, use sa with --bound.")


def run(search: Search, options: ExactOptions) -> None:
    """Anneal briefly for a plan to prune with, then prove it or improve on it."""
    check(search.instance)
    most = min(INCUMBENT_EVALUATIONS, 50 * search.instance.quantity**2)
    anneal(Walker(search, polish=True), lambda: search.done or search._share_used() > 0.2 or search.evaluations > most)

    def spend(work: int) -> None:
        # One is kept back to check the plan.
        allowed = max(remaining(search._ledger.counts) - 1, 0)
        search._spend(min(work // WORK_PER_EVALUATION, allowed))
        if work // WORK_PER_EVALUATION >= allowed or search.done:
            raise OutOfRoom

    proof = Proof(search._evaluator, search.best, options.memory_mb, spend)
    proof.run(0.0)
    if proof.plan is not None and proof.plan != search.best:
        search._enter(proof.plan)
    search._lower_bound = proof.bound
    if proof.bound < proof.cost - 1e-9 * abs(proof.bound):
        search._notes.append("The proof stopped at its limit of time, evaluations or memory (memory_mb).")
