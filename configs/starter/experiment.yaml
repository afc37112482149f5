# Run with: sitm run experiment.yaml
name: my-experiment
instances: [instance.yaml]         # paths and globs relative to this file, or bundled names such as paper
algorithms:
- stepwise                         # the paper's algorithm, and the baseline
- constant                         # ten equal batches
- sa
- {name: ga, population: 24}       # options go beside the name
- nsga2                            # cost against risk
seeds: 6                           # 0 to 5, or a list; intervals need six
budget: {max_evaluations: 50000}   # or time_limit in seconds, or both

# bound: true                      # prove how far from the optimum the plans can be
# sweep:                           # try every combination of these
#   due_date: [14000, 16000]
#   machine1.pm_cost: [150, 300]
