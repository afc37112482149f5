# Every general algorithm on all 27 bundled instances, with a lower bound for each.
name: suite
instances: [instances/*.yaml]
algorithms: [stepwise, stepwise-plus, constant, ga, sa, nsga2]
seeds: 10
budget: {max_evaluations: 300000}
bound: true
