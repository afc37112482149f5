name: stored
instances: [paper-stored.yaml]
algorithms: [stepwise, sa]
seeds: 2
budget: {max_evaluations: 30000}
bound: true
