"""Plans as a search sees them: genomes, populations, moves and crossover."""

from sitm_meta.encoding.genome import Genome
from sitm_meta.encoding.operators import Operators
from sitm_meta.encoding.population import Population

__all__ = ["Genome", "Operators", "Population"]
