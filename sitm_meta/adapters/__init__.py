"""The problem in the forms that other optimisers take.

Each takes an ``Instance``, or the ``Search`` that a user's algorithm is handed; evaluations then count against
its budget, and its best plan is kept.
"""

from sitm_meta.adapters.cube import CubeObjective
from sitm_meta.adapters.deap_toolbox import deap_toolbox
from sitm_meta.adapters.pymoo_problem import PlanProblem

__all__ = ["CubeObjective", "PlanProblem", "deap_toolbox"]
