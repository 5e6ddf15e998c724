# The claims of Gong et al. 2026 (doi 10.13195/j.kzyjc.2025.0435), in our words, and how each is tested.
# `topic` is a claim's gist, for summaries. hfvrp/study/claims/measures.py measures the checks, and rule.py
# and tally.py beside it judge them. A claim that is `inferred` is ours, and is not counted.
#
# A check is one quantity of an experiment that `chapter` shows. Its key says what kind it is:
# - a key of figures.yml, with `neutral`: an effect. `neutral` is the value that would mean no effect;
# - a key of figures.yml, without `neutral`: a level;
# - "holds.<name>": a statement without a figure. The quantity is a margin, which must exceed `above`.
#   That is zero, unless the paper's adverb asks for more.
# A check that asks a question is 1 for yes and -1 for no.
#
# `fitted_by` lists the parameters through which a fit can reach the quantity. The check cannot be reproduced
# while one of them has the value that the case's params.yml marks as fitted. A `timed` one gets no verdict.

- section: abstract
  claim: Optimised routes for a mixed fleet lower carbon emissions.
  topic: a mixed fleet emits less than a diesel one
  chapter: 09-fleet
  checks:
    holds.mixed_emits_less: {what: "CO2 saved by the even fleet against the all-fuel one (%)", fitted_by: &carbon ["emissions.*", "*.use_empty", "*.use_full"]}
- section: "abstract, 4"
  claim: Vehicles collect goods as well as deliver them.
  untestable: The equations have deliveries only, and no pickup amounts are given.
- section: introduction
  claim: Cold chains emit more per km than other freight, and most carriers run mixed fleets.
  untestable: These are background figures without a source, and no routing model can check them.
- section: "3.1"
  claim: The instance comes from Solomon's C101.
  untestable: The changed instance is not published. Its depot is that of R101, so the chapter of readings tries both.

- section: "3.2(1)"
  claim: The best plan costs 7,008 yuan.
  topic: the best plan's total cost
  chapter: 04-solution
  checks:
    solution.total_cost: {what: "Total cost of the hybrid's cheapest plan (yuan)", fitted_by: &prices ["prices.*"]}
- section: "3.2(1)"
  claim: That plan has a satisfaction of 0.841.
  topic: the best plan's satisfaction
  chapter: 04-solution
  checks:
    solution.satisfaction: {what: "Satisfaction of the hybrid's cheapest plan (0 to 1)", fitted_by: [speed_kmh]}
- section: "3.2(1)"
  claim: Fixed, variable, spoilage and refrigeration costs take 26, 29, 13 and 25 % of it.
  topic: the shares of the costs
  chapter: 04-solution
  checks:
    solution.share.fixed: {what: "Share of fixed cost (%)", fitted_by: *prices}
    solution.share.variable: {what: "Share of variable cost (%)", fitted_by: *prices}
    solution.share.spoilage: {what: "Share of spoilage (%)", fitted_by: *prices}
    solution.share.refrigeration: {what: "Share of refrigeration (%)", fitted_by: *prices}
- section: "3.2(1)"
  claim: Cost and satisfaction conflict, so there are several Pareto plans.
  topic: cost and punctuality conflict
  chapter: 04-solution
  checks:
    holds.several_pareto_plans: {what: "Plans on the hybrid's Pareto front beyond the first"}
- section: "3.2(1)"
  claim: Given at most twelve vehicles, the best plan uses six of each kind.
  topic: the best plan uses six trucks of each kind
  chapter: 09-fleet
  checks:
    solution.vehicles.fuel: {what: "Fuel vehicles in the cheapest plan of any mix"}
    solution.vehicles.electric: {what: "Electric vehicles in the cheapest plan of any mix"}

- section: "3.2(2)"
  claim: Larger cases are served in full, at a cost that grows with size.
  topic: larger cases are served in full, and cost more
  chapter: 13-scale
  checks:
    holds.scale_all_served: {what: "Does the hybrid find a feasible plan at every size?"}
    holds.scale_cost_grows: {what: "Smallest rise in cost from one size to the next (%)"}
- section: "3.2(2)"
  claim: Larger cases take longer to solve.
  topic: larger cases take longer
  chapter: 13-scale
  checks:
    holds.scale_time_grows: {what: "Smallest rise in time from one size to the next (%)", timed: true}
- section: "3.2(3)"
  claim: Real orders in Lanzhou cost more, satisfy slightly less and raise the window cost by 8.3 %.
  untestable: The orders and speeds are not published.
- section: "3.2(3)"
  claim: On those orders sparse chargers cause detours, and the hybrid still beats its rivals.
  untestable: The orders and chargers are not published.

- section: "3.3(1)"
  claim: The hybrid is 4.6 % cheaper than a collaborative genetic algorithm, for which NSGA-II stands in.
  topic: the algorithm's lead over a genetic one
  chapter: 07-comparison
  checks:
    comparison.nsga2.saving: {what: "Saving against NSGA-II at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is 5.5 % cheaper than the ant colony.
  topic: the algorithm's lead over an ant colony
  chapter: 07-comparison
  checks:
    comparison.ant-colony.saving: {what: "Saving against the ant colony at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is 6.8 % cheaper than brain storm optimisation.
  topic: the algorithm's lead over brain storm optimisation
  chapter: 07-comparison
  checks:
    comparison.brain-storm.saving: {what: "Saving against brain storm at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is 10.8 % cheaper than simulated annealing.
  topic: the algorithm's lead over annealing
  chapter: 07-comparison
  checks:
    comparison.annealing.saving: {what: "Saving against annealing at equal generations (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid is 8.4 % cheaper than branch-and-price.
  topic: the algorithm's lead over an exact method
  chapter: 07-comparison
  checks:
    comparison.branch-price.saving: {what: "Saving against branch-and-price (%)", neutral: 0}
- section: "3.3(1)"
  claim: The hybrid's plan satisfies customers better than any rival's.
  topic: the algorithm's plan is the most punctual
  chapter: 07-comparison
  checks:
    holds.hybrid_most_satisfying: {what: "The hybrid's lead in satisfaction over the best rival (0 to 1)"}
- section: "3.3(1)"
  claim: The hybrid converges in fewer generations than every rival heuristic but brain storm.
  topic: the algorithm converges sooner than its rivals
  chapter: 07-comparison
  checks:
    holds.hybrid_converges_sooner: {what: "Generations by which the hybrid converges before the quickest of NSGA-II, the ant colony and annealing"}
- section: "3.3(1), 4"
  claim: The hybrid takes less time than the ant colony, annealing and branch-and-price.
  topic: the algorithm is faster than its rivals
  chapter: 07-comparison
  checks:
    holds.hybrid_faster: {what: "Time saved against the fastest of the three (%)", timed: true}
- section: "4"
  claim: The hybrid's results vary less from run to run than its rivals'.
  topic: the algorithm is the steadiest
  chapter: 07-comparison
  checks:
    holds.hybrid_most_stable: {what: "The hybrid's lead over the steadiest rival heuristic, in standard deviation of cost as a share of its mean"}
- section: "3.3(1)"
  claim: Each algorithm has the cost, generation, time and stability of table 2, under the same settings.
  untestable: >-
    The rivals' operators, convergence and stability are not defined, and times belong to another machine.
    The orderings are tested above.

- section: "3.3(2), 4"
  claim: A fleet of equally many fuel and electric vehicles is the cheapest.
  topic: a half-and-half fleet is the cheapest
  chapter: 09-fleet
  checks:
    holds.even_fleet_cheapest: {what: "Saving of the even fleet against the cheapest other mix (%)"}
- section: "3.3(2)"
  claim: Against an all-electric fleet, half and half saves 10 % of the total cost, and pays 55 % more for carbon.
  topic: the half-and-half fleet's saving against an electric one
  chapter: 09-fleet
  checks:
    fleet.against_electric.total_cost: {what: "Total cost saved against all-electric (%)", neutral: 0, fitted_by: ["*.fixed_cost"]}
    fleet.against_electric.carbon: {what: "Carbon cost saved against all-electric (%)", neutral: 0, fitted_by: *carbon}
- section: "3.3(2)"
  claim: Against an all-electric fleet, half and half saves 37 % of the window cost.
  topic: a half-and-half fleet is much more punctual than an electric one
  chapter: 09-fleet
  checks:
    fleet.against_electric.window: {what: "Window cost saved against all-electric (%)", neutral: 0}
- section: "3.3(2)"
  claim: Against an all-fuel fleet, half and half saves 36 % of the total cost, and 44 % of the carbon cost.
  topic: the half-and-half fleet's saving against a diesel one
  chapter: 09-fleet
  checks:
    fleet.against_fuel.total_cost: {what: "Total cost saved against all-fuel (%)", neutral: 0, fitted_by: ["*.fixed_cost"]}
    fleet.against_fuel.carbon: {what: "Carbon cost saved against all-fuel (%)", neutral: 0, fitted_by: *carbon}
- section: "3.3(2)"
  claim: Against an all-fuel fleet, half and half saves 95 % of the window cost.
  topic: a half-and-half fleet is far more punctual than a diesel one
  chapter: 09-fleet
  checks:
    fleet.against_fuel.window: {what: "Window cost saved against all-fuel (%)", neutral: 0}
- section: "3.3(2)"
  claim: The window cost is lowest for half and half, and climbs markedly with the share of fuel vehicles.
  topic: a half-and-half fleet is the most punctual of all
  chapter: 09-fleet
  checks:
    holds.even_fleet_most_punctual: {what: "Window cost saved by the even fleet against the best other mix (%)"}
    # "Markedly": at the paper's window cost, 9.2 yuan for each of six vehicles is a quarter of its 95.4 % saving.
    holds.window_climbs_with_fuel: {what: "Window cost added by each fuel vehicle beyond half of the fleet (yuan)", above: 9.2}
- section: "3.3(2)"
  claim: The carbon cost climbs with the share of fuel vehicles.
  topic: carbon climbs with diesel trucks
  chapter: 09-fleet
  checks:
    holds.carbon_climbs_with_fuel: {what: "Carbon cost added by each fuel vehicle (yuan)", fitted_by: *carbon}

- section: "3.3(3)"
  claim: Wherever the depot is, fixed and variable costs stay large, and peak at 26 and 29 % of the total.
  topic: the peak shares of the costs
  chapter: 10-depot
  checks:
    depot.peak_share.fixed: {what: "Largest share of fixed cost (%)", fitted_by: *prices}
    depot.peak_share.variable: {what: "Largest share of variable cost (%)", fitted_by: *prices}
- section: "3.3(3)"
  claim: Moving the depot east or north raises the total cost by 6.1 and 10.1 %.
  topic: both moves of the depot are costly
  chapter: 10-depot
  checks:
    depot.east.total_rise: {what: "Rise in total cost, depot moved east (%)", neutral: 0}
    depot.north.total_rise: {what: "Rise in total cost, depot moved north (%)", neutral: 0}
- section: "3.3(3)"
  claim: The two moves multiply the window cost by 2.0 and 3.9, and no cost changes more.
  topic: both moves of the depot multiply the cost of lateness
  chapter: 10-depot
  checks:
    depot.east.window_ratio: {what: "Window cost, depot moved east (% of that before the move)", neutral: 100}
    depot.north.window_ratio: {what: "Window cost, depot moved north (% of that before the move)", neutral: 100}
    holds.depot_moves_window_most: {what: "How much more the window cost changes than any other cost (percentage points)"}

- section: "3.3(4)"
  claim: The same fleet serves double and triple demand.
  inferred: The paper names no other fleet, but never says this, so it is not counted among its claims.
  topic: twelve trucks carry triple demand
  chapter: 11-demand
  checks:
    holds.fleet_carries_demand: {what: "Does the stated fleet have a plan at every level?"}
- section: "3.3(4)"
  claim: Total cost rises with demand, and spoilage rises most.
  topic: cost rises with demand, and spoilage most
  chapter: 11-demand
  checks:
    holds.cost_rises_with_demand: {what: "Smallest rise in total cost from one level to the next (%)"}
    holds.spoilage_rises_most: {what: "How much more spoilage rises than any other cost (yuan)"}
- section: "3.3(4)"
  claim: The cost of delivering one kg falls as demand grows.
  topic: a kg costs less as demand grows
  chapter: 11-demand
  checks:
    holds.unit_cost_falls: {what: "Smallest fall in cost per kg from one level to the next (%)"}
- section: abstract
  claim: A suitable delivery weight saves 69, 28 and 39 % of the total cost.
  untestable: The figures have no baseline and do not recur in the text, where total cost rises with demand. They may be savings per kg.

- section: "3.3(5)"
  claim: Total cost falls sharply when capacity doubles.
  topic: doubling capacity cuts cost sharply
  chapter: 12-capacity
  checks:
    # "Sharply": a quarter of 31.2 %, the smaller of the abstract's two savings for capacity.
    holds.capacity_saves: {what: "Saving from 100 to 200 kg (%)", above: 7.8}
- section: "3.3(5)"
  claim: Beyond 200 kg total cost rises again.
  topic: still larger trucks cost more
  chapter: 12-capacity
  checks:
    holds.capacity_then_costs: {what: "Rise from 200 to 500 kg (%)"}
- section: "3.3(5)"
  claim: From 200 to 500 kg window cost and spoilage change most, charging notably, and the rest little.
  topic: still larger trucks change lateness, spoilage and charging most
  chapter: 12-capacity
  checks:
    # The paper gives no figure for "most" and "little". We ask for one percentage point between them.
    holds.capacity_moves_window_and_spoilage: {what: "How much more both window cost and spoilage change than both variable cost and refrigeration (percentage points)", above: 1}
    # "Notably": 1 % of the 300 yuan that the paper's shares leave for charging and carbon.
    holds.capacity_moves_charging: {what: "Change in charging cost (yuan)", above: 3}
- section: abstract
  claim: A suitable capacity saves 31 and 62 % of the cost.
  untestable: The figures have no baseline and do not recur in the text.

- section: "3.4"
  claim: Clustering gains 5.4 %, mainly in variable cost.
  topic: the gain from clustering
  chapter: 08-ablation
  checks:
    ablation.clustering.gain: {what: "Cost saved by adding clustering (%)", neutral: 0}
    holds.clustering_cuts_variable_most: {what: "How much more clustering saves in variable cost than in any other cost (yuan)"}
- section: "3.4"
  claim: Neighbourhood search gains 3.8 %.
  topic: the gain from neighbourhood search
  chapter: 08-ablation
  checks:
    ablation.neighbourhood_search.gain: {what: "Cost saved by adding neighbourhood search (%)", neutral: 0}
- section: "3.4"
  claim: Neighbourhood search lowers the window cost more than any other part does.
  topic: neighbourhood search does most for punctuality
  chapter: 08-ablation
  checks:
    holds.search_cuts_window_most: {what: "How much more window cost it saves than any other part (yuan)"}
- section: "3.4"
  claim: Pareto sorting gains 3.2 %.
  topic: the gain from Pareto sorting
  chapter: 08-ablation
  checks:
    ablation.pareto_sorting.gain: {what: "Cost saved by adding Pareto sorting (%)", neutral: 0}
- section: "3.4"
  claim: Each row of table 3 is cheaper and more satisfying than the row above.
  topic: each part of the algorithm adds to the last
  chapter: 08-ablation
  checks:
    holds.each_row_cheaper: {what: "Smallest saving from one row to the next (%)"}
    holds.each_row_more_satisfying: {what: "Smallest gain in satisfaction from one row to the next (0 to 1)"}
- section: "3.4"
  claim: Together the parts gain far more than the sum of their single gains.
  topic: the algorithm's parts gain far more together than apart
  chapter: 08-ablation
  checks:
    # "Far more": a quarter of the 2.7 points by which table 3's whole gain exceeds the sum of the text's three.
    holds.synergy: {what: "How much more they save together than their single savings add up to (percentage points)", above: 0.7}
- section: "3.4"
  claim: Leaving out any one part clearly hurts.
  topic: the algorithm needs every part
  chapter: 08-ablation
  checks:
    # "Clearly": a quarter of 3.2 %, the smallest gain that the text gives a part.
    holds.every_part_needed: {what: "Smallest rise in cost from leaving out one part (%)", above: 0.8}
