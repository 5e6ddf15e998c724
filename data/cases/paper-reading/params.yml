# One of many readings that fit the paper's figures. The orders in nodes.csv are scaled by the fit too.
# These are effective values, far from market ones, and a figure that was fitted is no evidence.
# Each value is stated in the paper, derived from it, assumed by us, or fitted.

vehicles:
  fuel:
    powertrain: "fuel"           # stated
    count: 6                     # stated
    capacity_kg: 100.0           # stated
    fixed_cost: 95.8             # fitted
    use_empty: 0.15              # fitted
    use_full: 0.19               # fitted
  electric:
    powertrain: "electric"       # stated
    count: 6                     # stated
    capacity_kg: 100.0           # stated
    fixed_cost: 204.2            # fitted
    use_empty: 0.261             # fitted
    use_full: 0.313              # fitted
    battery_kwh: 130.5           # derived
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
  fuel_per_l: 45.6               # fitted
  electricity_per_kwh: 0.342     # fitted
  refrigeration_per_kwh: 14.7    # fitted
  carbon_per_kg: 1.28            # fitted
  goods_per_kg: 84.7             # fitted
windows:
  hard: false                    # stated
  early_per_hour: 1.18           # fitted
  late_per_hour: 5.54            # fitted
  sensitivity: 5e-05             # stated
cold_chain:
  spoilage_per_hour: 0.005       # assumed
  min_freshness: 0.9             # assumed
  closed_kw: 2.0                 # assumed
  open_kw: 2.6                   # assumed
emissions:
  fuel_kg_per_l: 2.66            # derived
  grid_kg_per_kwh: 0.421         # fitted
speed_kmh: {"03:30": 22.5, "06:30": 22.0, "08:30": 15.5, "10:30": 14.5, "13:30": 17.5, "15:30": 13.5, "18:30": 11.5, "21:30": 17.0} # fitted
