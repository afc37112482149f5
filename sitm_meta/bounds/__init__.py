"""Lower bounds and proofs of optimality. The manual's page on bounds has the argument."""

from sitm_meta.bounds.proof import lower_bound

__all__ = ["lower_bound"]
