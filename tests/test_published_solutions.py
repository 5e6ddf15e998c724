"""Other people's solutions of the public benchmarks, priced by `evaluate`."""

import pandas as pd
import pytest

import hfvrp
from hfvrp.kernel.problem import pack
from hfvrp.kernel.tours import Planner
from hfvrp.model.tours import to_tours
from tests.cases import BENCHMARKS, needs_benchmarks

pytestmark = needs_benchmarks


@pytest.mark.parametrize(
    ("pattern", "instance", "count"),
    [
        ("solomon/solutions/*.sol", "solomon/instances/{}.txt", 56),
        ("homberger/solutions/*.sol", "homberger/vrplib_1000/{}.vrp", 12),
        ("ortec/*.sol", "ortec/{}.txt", 1),
    ],
)
def test_sol_files(pattern, instance, count):
    solutions = sorted(BENCHMARKS.glob(pattern))
    assert len(solutions) == count
    for path in solutions:
        case = hfvrp.load_case(
            BENCHMARKS / instance.format(path.stem), overrides={"distance.rounding": "dimacs"}
        )
        evaluation = hfvrp.evaluate(case, hfvrp.load_plan(path, case))
        assert evaluation.feasible, path.name
        assert evaluation.total_cost == pytest.approx(float(path.read_text().split()[-1])), path.name


@pytest.mark.parametrize(("folder", "count"), [("multi-trip", 8), ("prizes", 4)])
def test_sol_files_with_reloads_or_prizes(folder, count):
    solutions = sorted((BENCHMARKS / folder).glob("*.sol"))
    assert len(solutions) == count
    for path in solutions:
        case = hfvrp.load_case(path.with_suffix(".vrp"), overrides={"distance.rounding": "dimacs"})
        evaluation = hfvrp.evaluate(case, hfvrp.load_plan(path, case))
        published = float(path.read_text().partition("Cost:")[2].split()[0])
        assert evaluation.feasible, path.name
        assert 10 * evaluation.total_cost == pytest.approx(published), path.name


def test_partial_recharge_routes():
    """They give no amounts. With our chargers and amounts, the same customers' order is no longer."""
    verified = pd.read_csv(BENCHMARKS / "evrptw" / "bks_partial.csv", index_col=0)["erdelic_routes_verified"]
    published = pd.read_csv(BENCHMARKS / "evrptw" / "partial_erdelic2022_with_routes.tsv", sep="\t")
    published.index = published["INSTANCE"].str.lower() + "_21"
    checked = published.loc[verified.index[verified == 1]]
    assert len(checked) > 40
    for row in checked.itertuples():
        case = hfvrp.load_case(
            BENCHMARKS / "evrptw" / "instances" / f"{row.Index}.txt", overrides={"charging.partial": True}
        )
        routes = [tuple(filter(None, route.split(";"))) for route in row.CONFIGURATION.split("D0")]
        plan = hfvrp.Plan(tuple(hfvrp.Route("electric", stops) for stops in routes if stops))
        assert hfvrp.evaluate(case, plan).distance_km == pytest.approx(row.TOTAL_DISTANCE), row.Index
        ours = hfvrp.evaluate(case, Planner(pack(case)).plan(to_tours(case, plan)))
        assert ours.feasible, row.Index
        assert ours.distance_km <= row.TOTAL_DISTANCE + 1e-5, row.Index


@pytest.mark.parametrize(
    ("file", "vehicles", "distance"),
    [("evrptw/instances/c101C5.txt", 2, 257.75), ("pickup-delivery/instances/rcdp1001.vrpspdtw", 3, 348.98)],
)
def test_small_instances_are_solved(file, vehicles, distance):
    result = hfvrp.solve(hfvrp.load_case(BENCHMARKS / file), iterations=3000)
    assert len(result.best.routes) == vehicles
    assert result.evaluation.distance_km == pytest.approx(distance, abs=0.011)
