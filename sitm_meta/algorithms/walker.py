"""Drives the compiled walk from Python."""

from typing import NamedTuple

import numpy as np

from sitm_meta.algorithms import ledger, walk
from sitm_meta.algorithms.search import Search
from sitm_meta.encoding import variation
from sitm_meta.encoding.arrays import CAPACITY, ORDER, SIZE, Floats, normalise
from sitm_meta.encoding.chance import MOVES, stream
from sitm_meta.encoding.layout_moves import stretch
from sitm_meta.evaluator import score
from sitm_meta.evaluator.steps import fixed_terms
from sitm_meta.model import Plan
from sitm_meta.sizing.interior import programme_for
from sitm_meta.sizing.regime import REGIME


class Candidate(NamedTuple):
    """An evaluated plan, with the regime that it was sized on."""

    batches: Floats
    regime: Floats
    buffer: float
    cost: float
    violation: float


class Walker:
    """Holds one current plan, and changes it against a search's budget."""

    def __init__(self, search: Search, polish: bool) -> None:
        self.search, self.polish, self._shop = search, polish, search._shop
        capacity = int(self._shop[ORDER, CAPACITY])
        self._chain = walk.Chain(
            np.zeros((3, capacity, 3)),
            np.zeros((2, REGIME)),
            np.array([0.0, np.inf, np.inf, 0.0, 1.0, polish]),
            stream(search.seed, MOVES),
            (variation.PLAIN_ODDS, variation.LAYOUT_ODDS),
            np.zeros(walk.MEMORY if polish else 1, np.uint64),
            np.empty(walk.MEMORY if polish else 1),
            programme_for(capacity if polish else 1),
        )
        self._trial: Floats = self._chain.plans[walk.TRIAL]
        self._state = self._chain.state
        self._constant = fixed_terms(self._shop)[1]
        n = variation.randomise(self._shop, self._trial, self._chain.chance)
        self._scale = abs(score(self._shop, self._trial[:n], 0.0)[0]) or 1.0
        first = Plan.from_array(self._trial[:n])
        if not search.done and not search._enter(first).feasible and not search.done:
            # Without PMs no run is too long, so even a search that is cut short most often has a plan.
            search._enter(Plan(first.sizes, [[n], [n]]))
        # Sizing meets every constraint but the horizon by itself, so its penalty can be stiff from the start.
        self.penalty = self._scale * (100 if polish else 1)

    @property
    def penalty(self) -> float:
        """The price of a violation of 1."""
        return float(self._state[walk.PENALTY])

    @penalty.setter
    def penalty(self, value: float) -> None:
        self._state[walk.PENALTY] = min(max(value, 0.01 * self._scale), 1e5 * self._scale)

    @property
    def unit(self) -> float:
        """The best plan's avoidable cost per batch: the scale of what one move can gain or lose."""
        counts, values, _ = self.search._ledger
        return float(max(values[ledger.COST] - self._constant, 1e-6 * self._scale) / counts[ledger.BATCHES])

    @property
    def current(self) -> Candidate:
        """A copy of the current plan."""
        n, cost, violation, buffer = self._state[: walk.PENALTY].tolist()
        batches, regime = self._chain.plans[walk.CURRENT, : int(n)], self._chain.regimes[walk.CURRENT]
        return Candidate(batches.copy(), regime.copy(), buffer, cost, violation)

    def adapt(self, plan: Plan) -> Floats:
        """A user's plan, changed as little as the moves need."""
        batches = plan.to_array()
        batches[:, SIZE] = np.maximum(batches[:, SIZE], 1e-9 * self.search.instance.quantity)
        n = stretch(self._shop, batches, len(batches), len(batches))
        normalise(self._shop, batches, n, 0.5)
        return batches[:n]

    def random(self) -> Floats:
        """A random plan."""
        return self._trial[: variation.randomise(self._shop, self._trial, self._chain.chance)].copy()

    def mutated(self, batches: Floats) -> Floats:
        """A plan after a few moves."""
        self._trial[: len(batches)] = batches
        n = variation.mutate(self._shop, self._trial, len(batches), self._chain.odds[self.polish], self._chain.chance)
        return self._trial[:n].copy()

    def evened(self, batches: Floats, share: float) -> Floats:
        """A plan whose sizes have gone this share of the way to being equal."""
        batches = batches.copy()
        batches[:, SIZE] += share * (self.search.instance.quantity / len(batches) - batches[:, SIZE])
        normalise(self._shop, batches, len(batches), 0.5)
        return batches

    def crossed(self, mother: Floats, father: Floats) -> Floats:
        """A child of two plans."""
        return self._trial[: variation.crossover(self._shop, mother, father, self._trial, self._chain.chance)].copy()

    def place(self, batches: Floats, regime: Floats | None = None, buffer: float = 0.0) -> None:
        """Make a plan the current one, sized if the walk polishes. The budget must not be spent."""
        self._trial[: len(batches)] = batches
        self._chain.regimes[walk.TRIAL] = 0.0 if regime is None else regime
        self._state[walk.BUFFER] = buffer
        walk.walk(self._shop, self.search._ledger, self._chain, len(batches), 0, 0.0, 1.0)

    def walk(self, steps: int, hot: float = 0.0, cold: float = 0.0) -> None:
        """Walk while the temperature falls geometrically, stopping every few milliseconds for the clock."""
        cooling = (cold / hot) ** (1 / steps) if hot else 1.0
        while steps > 0:
            piece = min(steps, 1 + (1500 if self.polish else 100_000) // int(self._state[walk.BATCHES]))
            walk.walk(self._shop, self.search._ledger, self._chain, 0, piece, hot, cooling)
            steps, hot = steps - piece, hot * cooling**piece
            if hot and not self.polish:
                # The best plans lie on constraints; aim to spend about half the time on each side.
                self.penalty *= 1.2 if self._state[walk.VIOLATION] else 1 / 1.1
            if steps and self.search.done:
                return

    def stiffen(self, violation: float) -> None:
        """Raise the penalty if the search has settled on a violation. A plain walk adapts it as it goes."""
        if violation > 0 and (self.polish or self.search._ledger.values[ledger.VIOLATION] > 0):
            self.penalty *= 10
