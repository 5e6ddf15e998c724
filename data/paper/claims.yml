# The claims of Gong et al. 2026 (doi 10.13195/j.kzyjc.2025.0435), in our words, and how each is tested.
#
# A check is one quantity that `chapter` measures, once for each seed. Its key says what kind it is:
# - a key of figures.yml, with `neutral`: an effect. `neutral` is the value that would mean no effect;
# - a key of figures.yml, without `neutral`: a level;
# - "holds.<name>": a statement without a figure. The quantity is a margin, above zero if the statement is true.
# A check that asks a question is 1 for yes and -1 for no.
# `fitted` marks what our prices were tuned to match. hfvrp/study/verdicts.py has the rule.

- section: abstract
  claim: Optimised routes for a mixed fleet lower carbon emissions.
  chapter: 09-fleet
  checks:
    holds.mixed_emits_less: {what: "CO2 saved by the even fleet against the all-fuel one (%)"}
- section: "abstract, 4"
  claim: Vehicles collect goods as well as deliver them.
  untestable: The equations have deliveries only, and no pickup amounts are given.
- section: introduction
  claim: Cold chains emit more per km than other freight, and most carriers run mixed fleets.
  untestable: These are background figures without a source, and no routing model can check them.
- section: "3.1"
  claim: The instance comes from Solomon's C101.
  untestable: The changed instance is not published. Its depot is that of R101, so we run both.

- section: "3.2(1)"
  claim: The best plan has the stated total cost.
  chapter: 04-solution
  checks:
    solution.total_cost: {what: "Total cost of the hybrid's cheapest plan (yuan)", fitted: true}
- section: "3.2(1)"
  claim: That plan has the stated satisfaction.
  chapter: 04-solution
  checks:
    solution.satisfaction: {what: "Satisfaction of the hybrid's cheapest plan"}
- section: "3.2(1)"
  claim: Fixed, variable, spoilage and refrigeration costs take the stated shares.
  chapter: 04-solution
  checks:
    solution.share.fixed: {what: "Share of fixed cost (%)", fitted: true}
    solution.share.variable: {what: "Share of variable cost (%)", fitted: true}
    solution.share.spoilage: {what: "Share of spoilage (%)", fitted: true}
    solution.share.refrigeration: {what: "Share of refrigeration (%)", fitted: true}
- section: "3.2(1)"
  claim: Cost and satisfaction conflict, so there are several Pareto plans.
  chapter: 04-solution
  checks:
    holds.several_pareto_plans: {what: "Plans on the hybrid's Pareto front beyond the first"}
- section: "3.2(1)"
  claim: Given at most twelve vehicles, the best plan uses six of each kind.
  chapter: 09-fleet
  checks:
    solution.vehicles.fuel: {what: "Fuel vehicles used when vehicles may stay at the depot"}
    solution.vehicles.electric: {what: "Electric vehicles used when vehicles may stay at the depot"}

- section: "3.2(2)"
  claim: Larger cases are served in full, at a cost and in a time that grow with size.
  chapter: 13-scale
  checks:
    holds.scale_all_served: {what: "Does the hybrid find a feasible plan at every size?"}
    holds.scale_cost_grows: {what: "Smallest rise in cost from one size to the next (%)"}
    holds.scale_time_grows: {what: "Smallest rise in time from one size to the next (%)"}
- section: "3.2(3)"
  claim: Real orders in Lanzhou cost more, satisfy slightly less and raise the window cost by the stated share.
  untestable: The orders and speeds are not published. Our stand-ins can only illustrate.
- section: "3.2(3)"
  claim: On those orders sparse chargers cause detours, and the hybrid still beats its rivals.
  untestable: The orders and chargers are not published. Our stand-ins can only illustrate.

- section: "3.3(1)"
  claim: The hybrid is cheaper than the collaborative genetic algorithm by the stated share.
  chapter: 07-comparison
  checks:
    comparison.nsga2.saving: {what: "Saving against NSGA-II at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is cheaper than the ant colony by the stated share.
  chapter: 07-comparison
  checks:
    comparison.ant-colony.saving: {what: "Saving against the ant colony at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is cheaper than brain storm optimisation by the stated share.
  chapter: 07-comparison
  checks:
    comparison.brain-storm.saving: {what: "Saving against brain storm at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is cheaper than simulated annealing by the stated share.
  chapter: 07-comparison
  checks:
    comparison.annealing.saving: {what: "Saving against annealing at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is cheaper than branch-and-price by the stated share.
  chapter: 07-comparison
  checks:
    comparison.branch-price.saving: {what: "Saving against branch-and-price (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid's plan satisfies customers better than any rival's.
  chapter: 07-comparison
  checks:
    holds.hybrid_most_satisfying: {what: "The hybrid's lead in satisfaction over the best rival"}
- section: "3.3(1)"
  claim: The hybrid converges in fewer generations than every rival heuristic but brain storm.
  chapter: 07-comparison
  checks:
    holds.hybrid_converges_sooner: {what: "Generations by which the hybrid converges before the quickest of NSGA-II, the ant colony and annealing"}
- section: "3.3(1), 4"
  claim: The hybrid takes less time than the ant colony, annealing and branch-and-price.
  chapter: 07-comparison
  checks:
    holds.hybrid_faster: {what: "Time saved against the fastest of the three (%)"}
- section: "4"
  claim: The hybrid's results vary less from run to run than its rivals'.
  chapter: 07-comparison
  checks:
    holds.hybrid_most_stable: {what: "The hybrid's lead over the steadiest rival heuristic, in standard deviation of cost over its mean"}
- section: "3.3(1)"
  claim: Each algorithm has the cost, generation, time and stability of table 2, under the same settings.
  untestable: >-
    The rivals' operators, convergence and stability are not defined, and times belong to another machine.
    The orderings are tested above.

- section: "3.3(2), 4"
  claim: A fleet of equally many fuel and electric vehicles is the cheapest.
  chapter: 09-fleet
  checks:
    holds.even_fleet_cheapest: {what: "Saving of the even fleet against the cheapest other mix (%)"}
- section: "3.3(2)"
  claim: Against an all-electric fleet, an even one saves the stated total and window cost, and pays more for carbon.
  chapter: 09-fleet
  checks:
    fleet.against_electric.total_cost: {what: "Total cost saved against all-electric (%)", neutral: 0}
    fleet.against_electric.window: {what: "Window cost saved against all-electric (%)", neutral: 0}
    fleet.against_electric.carbon: {what: "Carbon cost saved against all-electric (%)", neutral: 0}
- section: "3.3(2)"
  claim: Against an all-fuel fleet, an even one saves the stated total, window and carbon cost.
  chapter: 09-fleet
  checks:
    fleet.against_fuel.total_cost: {what: "Total cost saved against all-fuel (%)", neutral: 0}
    fleet.against_fuel.window: {what: "Window cost saved against all-fuel (%)", neutral: 0}
    fleet.against_fuel.carbon: {what: "Carbon cost saved against all-fuel (%)", neutral: 0}
- section: "3.3(2)"
  claim: The window cost is lowest for an even fleet, and climbs with the share of fuel vehicles.
  chapter: 09-fleet
  checks:
    holds.even_fleet_most_punctual: {what: "Window cost saved by the even fleet against the best other mix (%)"}
    holds.window_climbs_with_fuel: {what: "Window cost added by each fuel vehicle beyond half of the fleet (yuan)"}
- section: "3.3(2)"
  claim: The carbon cost climbs with the share of fuel vehicles.
  chapter: 09-fleet
  checks:
    holds.carbon_climbs_with_fuel: {what: "Carbon cost added by each fuel vehicle (yuan)"}

- section: "3.3(3)"
  claim: Wherever the depot is, fixed and variable costs stay large, and peak at the stated shares.
  chapter: 10-depot
  checks:
    depot.peak_share.fixed: {what: "Largest share of fixed cost (%)", fitted: true}
    depot.peak_share.variable: {what: "Largest share of variable cost (%)", fitted: true}
- section: "3.3(3)"
  claim: Moving the depot east or north raises the total cost by the stated shares.
  chapter: 10-depot
  checks:
    depot.east.total_rise: {what: "Rise in total cost, depot moved east (%)", neutral: 0}
    depot.north.total_rise: {what: "Rise in total cost, depot moved north (%)", neutral: 0}
- section: "3.3(3)"
  claim: Either move multiplies the window cost as stated, and no cost changes more.
  chapter: 10-depot
  checks:
    depot.east.window_ratio: {what: "Window cost, depot moved east (% of that before the move)", neutral: 100}
    depot.north.window_ratio: {what: "Window cost, depot moved north (% of that before the move)", neutral: 100}
    holds.depot_moves_window_most: {what: "How much more the window cost changes than any other cost (percentage points)"}

- section: "3.3(4)"
  claim: The fleet serves double and triple demand.
  chapter: 11-demand
  checks:
    holds.fleet_carries_demand: {what: "Does the stated fleet have a plan at every level?"}
- section: "3.3(4)"
  claim: Total cost rises with demand, and spoilage rises most.
  chapter: 11-demand
  checks:
    holds.cost_rises_with_demand: {what: "Smallest rise in total cost from one level to the next (%)"}
    holds.spoilage_rises_most: {what: "How much more spoilage rises than any other cost (yuan)"}
- section: "3.3(4)"
  claim: The cost of delivering one kg falls as demand grows.
  chapter: 11-demand
  checks:
    holds.unit_cost_falls: {what: "Smallest fall in cost per kg from one level to the next (%)"}
- section: abstract
  claim: A suitable delivery weight saves the three stated shares of total cost.
  untestable: The figures have no baseline and do not recur in the text, where total cost rises with demand.

- section: "3.3(5)"
  claim: Total cost falls when capacity doubles.
  chapter: 12-capacity
  checks:
    holds.capacity_saves: {what: "Saving from 100 to 200 kg (%)"}
- section: "3.3(5)"
  claim: Beyond 200 kg total cost rises again.
  chapter: 12-capacity
  checks:
    holds.capacity_then_costs: {what: "Rise from 200 to 500 kg (%)"}
- section: "3.3(5)"
  claim: From 200 to 500 kg window cost and spoilage change most, charging notably, and the rest little.
  chapter: 12-capacity
  checks:
    holds.capacity_moves_window_and_spoilage: {what: "How much more both window cost and spoilage change than both variable cost and refrigeration (percentage points)"}
    holds.capacity_moves_charging: {what: "Change in charging cost (yuan)"}
- section: abstract
  claim: A suitable capacity saves the two stated shares of cost.
  untestable: The figures have no baseline and do not recur in the text.

- section: "3.4"
  claim: Clustering gains the stated share, mainly in variable cost.
  chapter: 08-ablation
  checks:
    ablation.clustering.gain: {what: "Cost saved by adding clustering (%)", neutral: 0}
    holds.clustering_cuts_variable_most: {what: "How much more clustering saves in variable cost than in any other cost (yuan)"}
- section: "3.4"
  claim: Neighbourhood search gains the stated share.
  chapter: 08-ablation
  checks:
    ablation.neighbourhood_search.gain: {what: "Cost saved by adding neighbourhood search (%)", neutral: 0}
- section: "3.4"
  claim: Neighbourhood search lowers the window cost more than any other part does.
  chapter: 08-ablation
  checks:
    holds.search_cuts_window_most: {what: "How much more window cost it saves than any other part (yuan)"}
- section: "3.4"
  claim: Pareto sorting gains the stated share.
  chapter: 08-ablation
  checks:
    ablation.pareto_sorting.gain: {what: "Cost saved by adding Pareto sorting (%)", neutral: 0}
- section: "3.4"
  claim: Each row of table 3 is cheaper and more satisfying than the row above.
  chapter: 08-ablation
  checks:
    holds.each_row_cheaper: {what: "Smallest saving from one row to the next (%)"}
    holds.each_row_more_satisfying: {what: "Smallest gain in satisfaction from one row to the next"}
- section: "3.4"
  claim: Together the parts gain far more than the sum of their single gains.
  chapter: 08-ablation
  checks:
    holds.synergy: {what: "How much more they save together than their single savings add up to (percentage points)"}
- section: "3.4"
  claim: Leaving out any one part clearly hurts.
  chapter: 08-ablation
  checks:
    holds.every_part_needed: {what: "Smallest rise in cost from leaving out one part (%)"}
