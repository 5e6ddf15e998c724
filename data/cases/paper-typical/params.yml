# One of many readings that fit the paper's figures, written by notebooks/22-readings.ipynb.
# The orders in nodes.csv are Solomon's times a factor, which is fitted too.
# These are effective values, far from market ones, and a figure that was fitted is no evidence.
# Each value is stated in the paper, derived from it, assumed by us, or fitted.

vehicles:
  fuel:
    powertrain: "fuel"           # stated
    count: 6                     # stated
    capacity_kg: 100.0           # stated
    fixed_cost: 93.2             # fitted
    use_empty: 0.322             # fitted
    use_full: 0.408              # fitted
  electric:
    powertrain: "electric"       # stated
    count: 6                     # stated
    capacity_kg: 100.0           # stated
    fixed_cost: 206.8            # fitted
    use_empty: 0.336             # fitted
    use_full: 0.403              # fitted
    battery_kwh: 168.0           # derived
dispatch:
  use_all_vehicles: true         # fitted
  departure: "first_window"      # assumed
charging:
  policy: "threshold"            # stated
  threshold: 0.2                 # stated
  reserve: 0.0                   # assumed
  partial: false                 # assumed
  power_kw: 60.0                 # assumed
  fee_per_kwh: 0.42              # assumed
prices:
  fuel_per_l: 22.0               # fitted
  electricity_per_kwh: 0.23      # fitted
  refrigeration_per_kwh: 16.7    # fitted
  carbon_per_kg: 0.654           # fitted
  goods_per_kg: 94.5             # fitted
windows:
  hard: false                    # stated
  early_per_hour: 19.7           # fitted
  late_per_hour: 4.49            # fitted
  sensitivity: 5e-05             # stated
cold_chain:
  spoilage_per_hour: 0.005       # assumed
  min_freshness: 0.9             # assumed
  closed_kw: 2.0                 # assumed
  open_kw: 2.6                   # assumed
emissions:
  fuel_kg_per_l: 2.66            # derived
  grid_kg_per_kwh: 0.707         # fitted
speed_kmh: {"03:30": 25.2, "06:30": 24.7, "08:30": 17.4, "10:30": 16.3, "13:30": 19.6, "15:30": 15.1, "18:30": 12.9, "21:30": 19.1} # fitted
