# Indicative Chinese prices of about 2024: the package's defaults. A case keeps its own fleet under this set.
prices:
  fuel_per_l: 7.5
  electricity_per_kwh: 0.68
  refrigeration_per_kwh: 0.68
  carbon_per_kg: 0.09
  goods_per_kg: 6
charging:
  fee_per_kwh: 0.42
windows:
  early_per_hour: 20
  late_per_hour: 50
