# The paper's Table 3: each holding cost in turn, on both machines.
# The table prints 0.16 and 0.20, but its costs suggest 1.2 and 1.6.
name: sensitivity
instances: [paper, paper-worked]
algorithms: [stepwise, ga, sa]
seeds: 6
budget: {max_evaluations: 200000}
sweep:
- finished_holding_cost: [0.4, 0.8, 1.2, 1.6]
- wip_holding_cost: [0.2, 0.4, 0.6, 0.8]
