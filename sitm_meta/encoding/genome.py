"""The search encoding."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from sitm_meta.errors import InputError
from sitm_meta.model import Instance, Plan
from sitm_meta.model.fields import whole_number
from sitm_meta.model.instance import checked_instance
from sitm_meta.model.plan import Runs, checked_buffer, checked_runs, finite_numbers, listed


def _simplex(name: str, values: Iterable[float]) -> tuple[float, ...]:
    shares = finite_numbers(name, values)
    if not shares or min(shares) <= 0 or abs(math.fsum(shares) - 1) > 1e-9:
        raise InputError(f"{name}: must be positive and sum to 1")
    return shares


@dataclass(frozen=True, init=False)
class Genome:
    """Each batch's share of the order, each machine's batch count per run, and the buffer."""

    shares: tuple[float, ...]
    runs: Runs
    buffer: float = 0.0

    def __init__(self, shares: Iterable[float], runs: Iterable[Iterable[int]], buffer: float = 0.0) -> None:
        object.__setattr__(self, "shares", _simplex("shares", shares))
        object.__setattr__(self, "runs", checked_runs(runs, len(self.shares)))
        object.__setattr__(self, "buffer", checked_buffer(buffer))

    @property
    def g1(self) -> int:
        """Machine 1's number of runs."""
        return len(self.runs[0])

    @property
    def g2(self) -> int:
        """Machine 2's number of runs."""
        return len(self.runs[1])

    @classmethod
    def from_plan(cls, plan: Plan) -> "Genome":
        """The genome of a plan whose sizes are positive."""
        if not isinstance(plan, Plan):
            raise InputError(f"expected a Plan, not {type(plan).__name__}")
        if min(plan.sizes) <= 0:
            raise InputError("sizes: a genome needs every batch size above 0")
        total = math.fsum(plan.sizes)
        return cls([size / total for size in plan.sizes], plan.runs, plan.buffer)

    def to_plan(self, instance: Instance) -> Plan:
        """The plan for an instance's order, in whole parts if the instance asks for them."""
        quantity = checked_instance(instance).quantity
        plan = Plan([share * quantity for share in self.shares], self.runs, self.buffer)
        if not instance.whole_parts or len(plan.sizes) > quantity:
            return plan
        from sitm_meta.encoding.arrays import normalise, pack

        batches = plan.to_array()
        normalise(pack(instance), batches, len(batches), 0.5)
        return Plan.from_array(batches, self.buffer)

    @classmethod
    def from_simplices(
        cls,
        run_shares: Sequence[float],
        simplices: Sequence[Sequence[float]],
        other_runs: Sequence[int],
        *,
        machine: int = 1,
        buffer: float = 0.0,
    ) -> "Genome":
        """Build from one machine's view (see :meth:`simplices`) and the other's batch count per run."""
        weights = _simplex("run_shares", run_shares)
        vectors = [_simplex("simplices", vector) for vector in listed("simplices", simplices)]
        if len(weights) != len(vectors):
            raise InputError(f"simplices: needs one vector for each of the {len(weights)} run shares")
        shares = [weight * share for weight, vector in zip(weights, vectors, strict=True) for share in vector]
        runs = [other_runs]
        runs.insert(whole_number("machine", machine, 1, 2) - 1, [len(vector) for vector in vectors])
        # Each factor may miss 1 by the tolerance, and their product by twice that.
        total = math.fsum(shares)
        return cls([share / total for share in shares], runs, buffer)

    def simplices(self, machine: int = 1) -> tuple[tuple[float, ...], tuple[tuple[float, ...], ...]]:
        """The view from machine 1 or 2: each run's share of the order, and its batches' shares of the run."""
        counts = self.runs[whole_number("machine", machine, 1, 2) - 1]
        runs = [self.shares[first:end] for first, end in pairwise(accumulate(counts, initial=0))]
        totals = tuple(math.fsum(run) for run in runs)
        return totals, tuple(tuple(x / total for x in run) for run, total in zip(runs, totals, strict=True))


def as_plan(plan: Plan | Genome, instance: Instance | None) -> Plan:
    """A plan, from either form."""
    if isinstance(plan, Plan):
        return plan
    if not isinstance(plan, Genome):
        raise InputError(f"expected a Plan or a Genome, not {type(plan).__name__}")
    if instance is None:
        raise InputError("a Genome holds shares, so it needs the instance to become a plan")
    return plan.to_plan(instance)
