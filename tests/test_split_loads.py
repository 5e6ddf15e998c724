"""An order larger than any truck becomes full loads and a remainder at the same place."""

import numpy as np
import pandas as pd
import pytest

import hfvrp

ORDERS = pd.DataFrame(
    {
        "id": ["D", "big", "small"],
        "x": [0, 10, 0],
        "y": [0, 0, 10],
        "delivery": [0, 2300, 100],
        "due": [1200, 600, 700],
        "aisle": ["", "1.10", "2.20"],
    }
)
SPLIT = {"dispatch.split_loads": True}


def loads(case):
    return {node.id: node.delivery for node in case.customers}


def test_without_the_setting_the_refusal_names_it():
    result = hfvrp.solve(hfvrp.load_case(ORDERS), iterations=1)
    assert not result.found and "dispatch.split_loads=true" in result.notes[0]


def test_full_loads_and_a_remainder_reach_the_route_sheets(tmp_path):
    case = hfvrp.load_case(ORDERS, overrides=SPLIT)
    assert loads(case) == {"big/1": 1000, "big/2": 1000, "big/3": 300, "small": 100}
    assert {(node.due, case.km(case.depot, node)) for node in case.customers[:3]} == {(600, 10)}
    result = hfvrp.solve(case, iterations=100, objective="cost")
    assert result.found and len(result.best.routes) == 3
    hfvrp.save(tmp_path, case, result)
    stops = pd.read_csv(tmp_path / "schedule.csv", dtype=str).set_index("id")
    assert list(stops.loc["big/3", ["split order", "aisle"]]) == ["part 3 of 3 of order big", "1.10"]
    assert "part 3 of 3 of order big" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_another_fleet_splits_the_whole_order_anew():
    case = hfvrp.load_case(ORDERS, overrides=SPLIT).with_terms()
    larger = case.with_overrides({"vehicles.fuel.capacity_kg": 2000})
    assert loads(larger) == {"big/1": 2000, "big/2": 300, "small": 100}
    assert loads(case.with_overrides({"dispatch.split_loads": False})) == {"big": 2300, "small": 100}


def test_the_parts_share_the_orders_row_of_each_matrix():
    km = pd.DataFrame([[0, 12, 13], [14, 0, 15], [16, 17, 0]], ORDERS["id"], ORDERS["id"])
    case = hfvrp.load_case(ORDERS, overrides=SPLIT, matrix=km, minutes=2 * km)
    assert case.distances[[0, 2]].tolist() == [[0, 12, 12, 12, 13], [14, 0, 0, 0, 15]]
    assert (case.minutes == 2 * case.distances).all()


@pytest.mark.parametrize("seed", range(3))
def test_every_part_fits_and_nothing_is_lost(seed):
    rng, amounts = np.random.default_rng(seed), ["delivery", "pickup", "volume"]
    orders = pd.DataFrame(rng.uniform(0, [4000, 3000, 20], (20, 3)), columns=amounts).assign(x=range(20), y=0)
    orders.loc[0, amounts] = 0
    room = {f"vehicles.{name}.capacity_m3": 6 for name in ("fuel", "electric")}
    parts = hfvrp.load_case(orders, overrides=SPLIT | room).nodes
    assert (parts[amounts].max() <= [1000, 1000, 6]).all()
    assert parts.groupby("x")[amounts].sum().to_numpy() == pytest.approx(orders[amounts].to_numpy())
