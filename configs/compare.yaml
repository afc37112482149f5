# The main job: the three heuristics against the paper's algorithm, on the paper's example.
name: compare
instances: [paper, paper-worked]
algorithms: [stepwise, ga, sa, nsga2]
seeds: 6
budget: {max_evaluations: 200000}
