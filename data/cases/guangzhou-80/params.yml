# A modelled carrier of chilled food around Guangzhou. The places are real (GeoNames, CC BY 4.0) and the speeds
# are measured. Every other value is assumed: we found no citable specification of a refrigerated light truck.
# The chapter 18-purchase gives the values that matter a range, and shows which of them decides.

# Assumed. A day's ownership is the purchase price (160,000, 230,000 and 270,000 yuan) paid off over 8 years
# of 300 days at 5 %, plus 40 to 55 yuan of insurance, rounded. All three have the same gross weight, so a
# battery takes its weight out of the payload.
vehicles:
  diesel: {powertrain: fuel, count: 1, fixed_cost: 120, capacity_kg: 1500, capacity_m3: 12, use_empty: 0.13, use_full: 0.16, cost_per_km: 0.25, cost_per_hour: 35, max_hours: 10, cooling_l_per_kwh: 0.35}
  electric-90: {powertrain: electric, count: 6, fixed_cost: 170, capacity_kg: 1250, capacity_m3: 12, use_empty: 0.36, use_full: 0.44, cost_per_km: 0.15, cost_per_hour: 35, max_hours: 10, battery_kwh: 90}
  electric-130: {powertrain: electric, count: 1, fixed_cost: 195, capacity_kg: 1000, capacity_m3: 12, use_empty: 0.38, use_full: 0.44, cost_per_km: 0.15, cost_per_hour: 35, max_hours: 10, battery_kwh: 130}

# Trucks charge at the depot by night. Guangzhou's tariff of October 2021 was 0.2556 yuan/kWh from 00:00 to
# 08:00, and 0.6725 at the flat daytime rate. We have that second-hand, and have not seen the notice
# (粤发改价格〔2021〕331号). We assume that charging loses a tenth. That tariff is for industrial users, and
# leaves out surcharges of about 0.028 yuan/kWh, which guangzhou-long counts. Diesel and carbon have the defaults.
prices: {electricity_per_kwh: 0.28, refrigeration_per_kwh: 0.28}
# Assumed: each truck leaves in time for its first window.
dispatch: {departure: first_window}
# Assumed. A public charger's fee is the step up to the daytime rate, plus 0.42 yuan/kWh for the service.
charging: {policy: planned, partial: true, reserve: 0.1, power_kw: 60, fee_per_kwh: 0.84}
# Assumed. Waiting costs the driver's wage and nothing more.
windows: {early_per_hour: 0, late_per_hour: 50}
# Assumed, for a day of 22 °C.
cold_chain: {closed_kw: 1.5, open_kw: 3}
distance: {detour_factor: 1.3}

# Measured: harmonic means of 49 roads on 11 weekdays of August 2016, in thirds by mean speed (Chen, He and
# Wang 2018, doi 10.5281/zenodo.1205229). Which leg drives on which third is assumed, in roads.csv.
speed_kmh: {"03:30": 43, "06:30": 42, "08:30": 31, "10:30": 32, "13:30": 36, "15:30": 30, "18:30": 24, "21:30": 34}
roads:
  slow: {"03:30": 41, "06:30": 39, "08:30": 29, "10:30": 23, "13:30": 29, "15:30": 20, "18:30": 20, "21:30": 29}
  fast: {"03:30": 53, "06:30": 52, "08:30": 36, "10:30": 38, "13:30": 44, "15:30": 39, "18:30": 32, "21:30": 43}
