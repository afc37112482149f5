# The paper's Table 2: planned batches against the shop's practice of ten equal ones.
name: practice
instances: [paper, paper-worked]
algorithms:
- {name: constant, label: equal-batches}
- {name: constant, label: equal-batches-no-pm, pm: none}
- stepwise
- ga
- sa
baseline: equal-batches
seeds: 10
budget: {max_evaluations: 200000}
