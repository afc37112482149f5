# An order on two machines. Use one time unit throughout (here: minutes of operating time), and one currency.
name: my-order
quantity: 400                       # parts ordered
due_date: 14000                     # time from now until delivery
whole_parts: true                   # batch sizes are integers
# max_batches: 30                   # without it, the paper's rough limit applies (Eq. 23)
machines:                           # in the order that parts pass them
- unit_time: 16                     # to process one part
  setup_time: 30                    # before each batch
  finished_holding_cost: 0.008      # per part and time unit, once this machine has made it
  wip_holding_cost: 0.005           # per part and time unit, while it waits in its batch
  setup_cost: 20                    # per setup
  pm_cost: 150                      # per preventive maintenance (PM)
  pm_time: 120                      # how long a PM takes
  rework_cost: 60                   # per defective part
  repair_cost: 600                  # per repair after a failure
  repair_time: 150                  # how long a repair takes; without it, pm_time
  weibull_shape: 3.594              # from `sitm fit`; above 1, the machine wears
  weibull_scale: 2969               # from `sitm fit`; the age by which one failure is expected
  defect_rate_in_control: 0.005     # share of defective parts up to that age
  defect_rate_out_of_control: 0.15  # and past it; 15% works too
  # max_runs: 6                     # a run ends with a PM; without it, due_date / weibull_scale (Eq. 24)
- unit_time: 12
  setup_time: 20
  finished_holding_cost: 0.012
  wip_holding_cost: 0.009
  setup_cost: 15
  pm_cost: 200
  pm_time: 90
  rework_cost: 45
  repair_cost: 500
  repair_time: 120
  weibull_shape: 1.725
  weibull_scale: 2648
  defect_rate_in_control: 0
  defect_rate_out_of_control: 0.1
