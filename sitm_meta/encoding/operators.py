"""The moves and crossover, for genomes."""

import numpy as np

from sitm_meta.encoding import variation
from sitm_meta.encoding.arrays import CAPACITY, ORDER, SIZE, Floats, normalise, pack
from sitm_meta.encoding.chance import MOVES, stream
from sitm_meta.encoding.genome import Genome, as_plan
from sitm_meta.errors import InputError
from sitm_meta.model import Instance, Plan
from sitm_meta.model.fields import suggestion, whole_number
from sitm_meta.model.instance import checked_instance


class Operators:
    """Seeded operators that keep a genome valid and within the instance's limits on batches and runs."""

    moves = variation.MOVES

    def __init__(self, instance: Instance, seed: int = 0) -> None:
        self._instance = checked_instance(instance)
        self._shop = pack(instance)
        self._chance = stream(whole_number("seed", seed, 0), MOVES)
        self._rows = np.zeros((int(self._shop[ORDER, CAPACITY]), 3))

    def _read(self, genome: Genome | Plan) -> Floats:
        batches = as_plan(genome, self._instance).to_array()
        if batches[:, SIZE].min() <= 0:
            raise InputError("sizes: a genome needs every batch size above 0")
        if len(batches) > len(self._rows):
            raise InputError(f"the genome has {len(batches)} batches, but the instance allows {len(self._rows)}")
        normalise(self._shop, batches, len(batches), 0.5)
        return batches

    def _written(self, n: int, buffer: float) -> Genome:
        return Genome.from_plan(Plan.from_array(self._rows[:n], buffer))

    def random(self) -> Genome:
        """A random genome of a likely shape."""
        return self._written(variation.randomise(self._shop, self._rows, self._chance), 0.0)

    def mutate(self, genome: Genome | Plan, move: str | None = None) -> Genome:
        """The genome after one of :attr:`moves`, or after a few random ones."""
        if move is not None and move not in self.moves:
            raise InputError(f"unknown move '{move}'; {suggestion(move, self.moves)}")
        batches = self._read(genome)
        self._rows[: len(batches)] = batches
        odds = variation.PLAIN_ODDS if move is None else np.array([self.moves.index(move)])
        n = variation.mutate(self._shop, self._rows, len(batches), odds, self._chance)
        return self._written(n, genome.buffer)

    def crossover(self, mother: Genome | Plan, father: Genome | Plan) -> Genome:
        """A child, which has the mother's buffer."""
        n = variation.crossover(self._shop, self._read(mother), self._read(father), self._rows, self._chance)
        return self._written(n, mother.buffer)
