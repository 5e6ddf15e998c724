# The modelled carrier of guangzhou-80 on a long day, with two rounds, tight windows and some distant shops.
# The places are real (GeoNames, CC BY 4.0) and the speeds are measured. Every other value is assumed.

# The trucks of guangzhou-80, whose params.yml has the reasoning, with a reload and a longer day.
vehicles:
  diesel: {powertrain: fuel, count: 2, fixed_cost: 120, capacity_kg: 1500, capacity_m3: 12, use_empty: 0.13, use_full: 0.16, cost_per_km: 0.25, cost_per_hour: 35, max_hours: 13, cooling_l_per_kwh: 0.35, max_reloads: 1, reload_minutes: 30}
  electric-90: {powertrain: electric, count: 3, fixed_cost: 170, capacity_kg: 1250, capacity_m3: 12, use_empty: 0.36, use_full: 0.44, cost_per_km: 0.15, cost_per_hour: 35, max_hours: 13, battery_kwh: 90, max_reloads: 1, reload_minutes: 30}
  electric-130: {powertrain: electric, count: 1, fixed_cost: 195, capacity_kg: 1000, capacity_m3: 12, use_empty: 0.38, use_full: 0.44, cost_per_km: 0.15, cost_per_hour: 35, max_hours: 13, battery_kwh: 130, max_reloads: 1, reload_minutes: 30}

# Guangzhou's industrial tariff of October 2021 was 0.2556 yuan/kWh from 00:00 to 08:00, 1.1433 from 10:00 to
# 12:00 and from 14:00 to 19:00, and otherwise 0.6725, plus surcharges of about 0.028. We have that
# second-hand, and have not seen the notice (粤发改价格〔2021〕331号). With a tenth lost in charging, a kWh in
# the battery costs 0.32 yuan by night, 0.78 at noon and 1.30 at the peak.
prices: {electricity_per_kwh: 0.32, refrigeration_per_kwh: 0.32}
dispatch: {departure: first_window}
# A fee is paid on top of the night's price. The depot's, in nodes.csv, is the step up to the price at noon.
# A public charger adds 0.42 yuan/kWh for the service. The curve has the shape of the fast charger of
# Montoya and others (2017, doi 10.1016/j.trb.2017.02.004), scaled to 60 kW.
charging: {policy: planned, partial: true, reserve: 0.1, fee_per_kwh: 0.88, curves: {fast: {0: 60, 85: 27, 95: 9}}}
windows: {early_per_hour: 0, late_per_hour: 50}
cold_chain: {closed_kw: 1.5, open_kw: 3}
distance: {detour_factor: 1.3}

# Measured: harmonic means of 49 roads on 11 weekdays of August 2016, in thirds by mean speed (Chen, He and
# Wang 2018, doi 10.5281/zenodo.1205229). Which leg drives on which third is assumed, in roads.csv.
speed_kmh: {"03:30": 43, "06:30": 42, "08:30": 31, "10:30": 32, "13:30": 36, "15:30": 30, "18:30": 24, "21:30": 34}
roads:
  slow: {"03:30": 41, "06:30": 39, "08:30": 29, "10:30": 23, "13:30": 29, "15:30": 20, "18:30": 20, "21:30": 29}
  fast: {"03:30": 53, "06:30": 52, "08:30": 36, "10:30": 38, "13:30": 44, "15:30": 39, "18:30": 32, "21:30": 43}
