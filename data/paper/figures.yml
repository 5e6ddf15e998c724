# The figures published by Gong et al. 2026 (doi 10.13195/j.kzyjc.2025.0435). Money is in yuan.
# Shares, savings, rises and gains are per cent. Read them with hfvrp.study.claims.paper.

settings: {customers: 40, vehicles: 12, capacity_kg: 100, generations: 200, range_km: 500, runs: 10}

solution:  # Section 3.2(1). The variable and window costs are from table 3.
  total_cost: 7008.473
  satisfaction: 0.84122
  vehicles: {fuel: 6, electric: 6}
  fixed_cost: 1800  # Not printed: the whole number that its share implies, 150 for each vehicle.
  share: {fixed: 25.7, variable: 28.97, spoilage: 13.48, refrigeration: 25.07}

scale: {customers: [45, 92, 140]}  # Section 3.2(2).
geography: {customers: 50, window_rise: 8.32}  # Section 3.2(3).

comparison:  # Table 2, under the names of our stand-ins. `saving` is the hybrid's, from the text.
  hybrid: {total_cost: 7008.47, generation: 152, satisfaction: 0.841, seconds: 320, stability: 0.021}
  nsga2: {total_cost: 7345.62, generation: 210, satisfaction: 0.824, seconds: 380, stability: 0.035, saving: 4.59}
  ant-colony: {total_cost: 7412.89, generation: 180, satisfaction: 0.817, seconds: 410, stability: 0.028, saving: 5.46}
  brain-storm: {total_cost: 7520.33, generation: 135, satisfaction: 0.809, seconds: 300, stability: 0.031, saving: 6.80}
  annealing: {total_cost: 7854.33, generation: 230, satisfaction: 0.791, seconds: 450, stability: 0.038, saving: 10.77}
  branch-price: {total_cost: 7652.18, satisfaction: 0.812, seconds: 1800, stability: 0.018, saving: 8.41}

ablation:  # Table 3: each row adds one part to the row above. `gain` is from the text.
  genetic: {total_cost: 8254.31, variable: 2680.52, window: 623.18, satisfaction: 0.752, generation: 250}
  clustering: {total_cost: 7812.45, variable: 2410.36, window: 512.75, satisfaction: 0.789, generation: 220, gain: 5.4}
  neighbourhood_search: {total_cost: 7543.21, variable: 2280.15, window: 386.42, satisfaction: 0.815, generation: 180, gain: 3.8}
  pareto_sorting: {total_cost: 7235.68, variable: 2150.78, window: 298.36, satisfaction: 0.830, generation: 160, gain: 3.2}
  full: {total_cost: 7008.47, variable: 2030.01, window: 176.07, satisfaction: 0.841, generation: 152}

fleet:  # Section 3.3(2): what the 1:1 fleet saves against each pure fleet.
  against_electric: {total_cost: 10.33, window: 37.35, carbon: -55.24}
  against_fuel: {total_cost: 36.04, window: 95.4, carbon: 44.05}

depot:  # Section 3.3(3). `window_ratio` is the window cost as a per cent of the base case's.
  base: {x: 35, y: 35}
  east: {x: 45, y: 35, total_rise: 6.07, window_ratio: 197.81}
  north: {x: 35, y: 45, total_rise: 10.06, window_ratio: 388.63}
  peak_share: {fixed: 25.68, variable: 28.97}

# Sections 3.3(4) and 3.3(5). The savings are in the abstract only, with no baseline.
demand: {levels: [100, 200, 300], savings: [69.28, 28.14, 38.61]}
capacity: {levels_kg: [100, 200, 300, 500], cheapest_kg: 200, savings: [31.2, 62.3]}
