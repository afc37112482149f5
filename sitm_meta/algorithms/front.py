"""Keep the plans that trade cost against risk best, and report them on fresh scenarios."""

import heapq
from typing import NamedTuple

import numpy as np

from sitm_meta.algorithms.buffering import Delays, buffer_price, delays_of, longest_buffer, starts_at_once
from sitm_meta.algorithms.result import FrontPoint
from sitm_meta.algorithms.search import Search
from sitm_meta.algorithms.walker import Candidate
from sitm_meta.encoding.arrays import Floats, Ints
from sitm_meta.encoding.chance import FRESH, SELECTION, stream
from sitm_meta.errors import InputError
from sitm_meta.evaluator.risk import TOO_MANY_FAILURES, risk_from
from sitm_meta.model import Plan

FINALISTS = 40


def undominated(points: Floats) -> Ints:
    """The rows of (cost, risk, ...) that no other beats, cheapest first."""
    order = np.lexsort((points[:, 1], points[:, 0]))
    risks = points[order, 1]
    return np.asarray(order[risks < np.concatenate([[np.inf], np.minimum.accumulate(risks)[:-1]])])


def thinned(points: Floats, size: int) -> list[int]:
    """Drop the point that adds the least hypervolume, until ``size`` are left. The two ends stay."""
    cost, risk = points[:, 0].tolist(), points[:, 1].tolist()
    count = len(cost)
    before, after = list(range(-1, count - 1)), list(range(1, count + 1))

    def area(i: int) -> float:
        return float((cost[after[i]] - cost[i]) * (risk[before[i]] - risk[i]))

    heap, dropped = [(area(i), i) for i in range(1, count - 1)], set[int]()
    heapq.heapify(heap)
    while heap and count - len(dropped) > size:
        value, i = heapq.heappop(heap)
        if area(i) > value:
            heapq.heappush(heap, (area(i), i))
        else:
            dropped.add(i)
            after[before[i]], before[after[i]] = after[i], before[i]
    return [i for i in range(count) if i not in dropped][:size]


class Entry(NamedTuple):
    """A feasible plan, and the (cost, risk, buffer) that it offers at each buffer."""

    candidate: Candidate
    points: Floats


class Archive:
    """Every plan that is the best at some risk. With ``any_buffer``, a plan stands for all its buffers."""

    def __init__(self, search: Search, objective: str, any_buffer: bool) -> None:
        self._search, self._objective, self._any_buffer = search, objective, any_buffer
        self._entries: list[Entry] = []
        self._front = np.empty((0, 4))
        self._pending: list[Entry] = []

    def measure(self, delays: Delays, buffers: Floats) -> Floats:
        """The second objective at each buffer."""
        return delays.risk(buffers) if self._objective == "risk" else delays.tardiness(buffers)

    def _entry(self, candidate: Candidate, delays: Delays, longest: float) -> Entry:
        buffers = np.array([candidate.buffer])
        if self._any_buffer:
            buffers = delays.steps(longest)
            if self._objective != "risk":
                buffers = np.union1d(buffers, np.linspace(0, min(longest, delays.ordered[-1]), 100))
        costs = candidate.cost + buffer_price(self._search._shop) * (buffers - candidate.buffer)
        return Entry(candidate, np.column_stack([costs, self.measure(delays, buffers), buffers]))

    def add(self, candidate: Candidate, delays: Delays, longest: float) -> Entry:
        """Offer a feasible plan."""
        self._pending.append(self._entry(candidate, delays, longest))
        return self._pending[-1]

    def best_near(self, entry: Entry, buffer: float, reach: float) -> Floats:
        """Of an entry's points within reach of a buffer, the one that does best against the front.

        Risk falls in steps, a repair time apart, so most buffers would undersell a good plan.
        """
        distances = abs(entry.points[:, 2] - buffer)
        near = entry.points[distances <= distances.min() + reach * bool(len(self._front))]
        rivals = np.interp(near[:, 1], self._front[::-1, 1], self._front[::-1, 0]) if len(near) > 1 else 0.0
        return np.asarray(near[np.argmin(near[:, 0] - rivals)])

    @staticmethod
    def _merged(entries: list[Entry]) -> Floats:
        """The undominated (cost, risk, buffer, entry)."""
        owners = np.repeat(np.arange(len(entries)), [len(entry.points) for entry in entries])
        points = np.column_stack([np.concatenate([entry.points for entry in entries]), owners])
        return points[undominated(points)]

    def update(self, reference: Floats) -> float:
        """Take in what was offered. Returns the hypervolume."""
        if entries := self._entries + self._pending:
            self._front = self._merged(entries)
            owners, self._front[:, 3] = np.unique(self._front[:, 3], return_inverse=True)
            self._entries, self._pending = [entries[int(owner)] for owner in owners], []
        widths = np.diff(np.minimum(self._front[:, 0], reference[0]), append=reference[0])
        return float(widths @ np.maximum(reference[1] - self._front[:, 1], 0.0))

    def _finalists(self) -> list[Candidate]:
        """The plans that hold the front, best spread over it; those around a risk limit first."""
        front, limit = self._front, self._search.max_risk
        rows = thinned(front, FINALISTS)
        if limit is not None:
            rows += np.argsort(abs(front[:, 1] - limit), kind="stable")[: FINALISTS // 2].tolist()
        return [self._entries[owner].candidate for owner in dict.fromkeys(front[rows, 3].astype(int).tolist())]

    def report(self, size: int) -> None:
        """Give the search its front. Choosing and reporting use separate scenarios, neither seen before."""
        search, shop = self._search, self._search._shop
        self.update(np.zeros(2))
        search._front = ()
        if not self._entries:
            return
        entries = self._entries
        finalists = self._finalists()
        search._candidates = [Plan.from_array(c.batches, c.buffer) for c in finalists]
        if self._any_buffer:
            chance, entries = stream(search.seed, SELECTION), []
            for candidate in finalists:
                if delays := delays_of(shop, candidate.batches, candidate.buffer, chance, search._scenarios):
                    entries.append(self._entry(candidate, delays, longest_buffer(shop, candidate.batches)))
        front = self._merged(entries or self._entries)
        plans = [
            Plan.from_array((entries or self._entries)[int(owner)].candidate.batches, float(buffer))
            for buffer, owner in front[thinned(front, size), 2:]
        ]
        search._front = self._fresh([*([search.best] if search.best else []), *plans], size)

    def _fresh(self, plans: list[Plan], size: int) -> tuple[FrontPoint, ...]:
        search, points = self._search, []
        chance = stream(search.seed, FRESH)
        shared: dict[object, Delays | None] = {}
        for plan in dict.fromkeys(plans):
            # Unless time 0 limits machine 2's early starts, one simulation serves every buffer.
            key = plan if starts_at_once(search._shop, plan._array, plan.buffer) else (plan.sizes, plan.runs)
            if key not in shared:
                shared[key] = delays_of(search._shop, plan._array, plan.buffer, chance, search._scenarios)
            evaluation, delays = search._evaluator.evaluate(plan), shared[key]
            if evaluation.feasible and delays:
                risk = risk_from(delays.ordered, plan.buffer, search.instance.due_date)
                points.append(
                    FrontPoint(plan, evaluation.total_cost, risk.probability, risk.interval, risk.expected_tardiness)
                )
        if not points:
            raise InputError(TOO_MANY_FAILURES)
        values = np.array([(point.total_cost, getattr(point, self._objective)) for point in points])
        keep = undominated(values)
        return tuple(points[keep[i]] for i in thinned(values[keep], size))
