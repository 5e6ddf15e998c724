"""Parameter and plan files, and damage to every kind of file."""

import json
import math
import random

import pytest

import hfvrp
from hfvrp.io.params import parse_overrides
from tests.cases import FITTED
from tests.orders import CLEAN, HEADER, ROWS, as_text, refusal, run, write, write_workbook
from tests.test_matrices import MATRICES
from tests.test_tables import EUROPEAN, SAVED

CASE = hfvrp.Case(CLEAN)
ROUTES = [{"vehicle": "electric", "stops": ["007", "S"], "depart": 485}, {"vehicle": "fuel", "stops": ["NA"]}]
PLAN = json.dumps({"routes": ROUTES})
PLAN_TABLE = "Monday\nTruck,Vehicle type,Seq,Stop,Departure\nA,Electric,2,S,8:05\n,,1,7,\nB,fuel,1,NA,\n"


def test_yaml_reads_as_people_mean_it(tmp_path):
    text = """
speed_kmh: {8:00: 30, 17:30: 25, "0:00": 50}
windows: {sensitivity: 5e-4, hard: yes}
prices:
  # fuel_per_l: 8
vehicles:
  4.2: &van {powertrain: fuel, count: 010, capacity_kg: 1e3, fixed_cost: 1, use_empty: .1, use_full: .2}
  no: {<<: *van, count: 2}  # 注释
"""
    params = hfvrp.load_case(CLEAN, write(tmp_path / "p.yml", text.encode("gb18030"))).params
    assert params.speed_kmh == {"00:00": 50, "08:00": 30, "17:30": 25}
    assert (params.windows.sensitivity, params.windows.hard, params.prices.fuel_per_l) == (5e-4, True, 7.5)
    assert {name: (each.count, each.capacity_kg) for name, each in params.vehicles.items()} == {
        "4.2": (10, 1000),
        "no": (2, 1000),
    }
    assert parse_overrides(["a=5e-5", "b=8:00", "c=[1, no]"]) == {"a": 5e-5, "b": "8:00", "c": [1, False]}


ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
BAD_PARAMETERS = {
    "counting aliases in full": ALIASES,
    "line 1: over the limit": "a: &a [*a]",
    "nested deeper": "a: " + "[" * 5000,
    "larger than the limit": "#" * 300_000,
    "line 2: 'prices' is given twice": "prices: {fuel_per_l: 1}\nprices: {goods_per_kg: 1}",
    "Indent with spaces": "prices:\n\tfuel_per_l: 1",
    "8 looks like an hour": "speed_kmh: {8: 30}",
    "the speed at 08:00 is 0": "speed_kmh: {8:00: 0}",
    "prices.fuel_per_l: should be a valid number": "prices: {fuel_per_l: .nan}",
    "Did you mean 'prices'": "price: {}",
    "holds sections": "- 1",
}
BAD_PLANS = {
    "line 1: this is not JSON": PLAN[:-2] + ",]}",
    "the file is empty": "",
    "nested deeper than the limit": "[" * 100_000,
    "of 20 levels": '{"routes": [], "a": ' + "[" * 30 + "]" * 30 + "}",
    '"stops" is given twice': PLAN.replace('"depart"', '"stops"'),
    "minutes after midnight": PLAN.replace("485", "NaN"),
    '"depart" should be': PLAN.replace("485", "9" * 5000),
    "no node 'nobody'": PLAN.replace("NA", "nobody"),
    "Did you mean 'fuel'": PLAN.replace("fuel", "fule"),
    "is the depot": PLAN.replace('"007"', '"007", "D", "D"'),
}


@pytest.mark.parametrize("cause", [*BAD_PARAMETERS, *BAD_PLANS])
def test_bad_file_gets_a_short_message_and_status_2(cause, tmp_path, capsys):
    params = write(tmp_path / "params.yml", BAD_PARAMETERS.get(cause, ""))
    plan = write(tmp_path / "plan.json", BAD_PLANS.get(cause, PLAN))
    assert run("evaluate", write(tmp_path / "a.csv", as_text()), plan, "--params", params) == 2
    out, message = capsys.readouterr()
    assert cause in message and len(message) < 500 and not out


def test_fleet_limits():
    assert "over the limit" in refusal(hfvrp.load_case, CLEAN, overrides={"vehicles.fuel.count": 10**9})
    types = {str(number): dict(CASE.params.vehicles["fuel"]) for number in range(101)}
    assert "101 types" in refusal(hfvrp.load_case, CLEAN, {"vehicles": types})


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plan.json", PLAN.encode("utf-16")),
        ("plan.json", f"```json\n{PLAN}\n```"),
        ("plan.json", PLAN.replace("485", '"8:05 AM"').replace("fuel", " Fuel").replace('"007"', "7")),
        ("plan.json", PLAN.replace('["NA"]', '["D", "NA", "D"]')),
        ("plan.csv", PLAN_TABLE),
        ("plan.csv", PLAN_TABLE.replace(",,1,7", "a ,,1,7")),
        ("plan.csv", PLAN_TABLE.replace("A,E", "01,E").replace(",,1,7", "1.0,,1,7")),
    ],
)
def test_plan_forms(name, content, tmp_path):
    assert hfvrp.load_plan(write(tmp_path / name, content), CASE).to_dict() == {"routes": ROUTES}


BENCHMARK_FILES = {
    "solomon": "T\nVEHICLE\nNUMBER CAPACITY\n2 10\nCUST NO.\n0 0 0 0 0 99 0\n1 3 0 5 0 9 1\n2 3 4 5 0 9 1\n",
    "vrplib": "DIMENSION: 3\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\n"
    "EDGE_WEIGHT_SECTION\n0 3 20\n20 0 4\n5 20 0\nDEMAND_SECTION\n1 0\n2 5\n3 5\nEOF\n",
    "schneider": "StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 0 0 0 0 99 0\n"
    "S0 f 0 0 0 0 99 0\nC1 c 3 0 5 0 9 1\nC2 c 3 4 5 0 9 1\n\nQ a /24/\nC a /10/\nr a /2/\ng a /1/\nv a /1/",
}


@pytest.mark.parametrize("form", BENCHMARK_FILES)
def test_benchmark_file_costs_its_distance(form, tmp_path):
    case = hfvrp.load_case(write(tmp_path / "case", BENCHMARK_FILES[form]))
    evaluation = hfvrp.evaluate(case, hfvrp.load_plan(write(tmp_path / "a.sol", "Route #1: 1 2"), case))
    assert evaluation.feasible
    assert evaluation.total_cost - evaluation.costs["fixed"] == pytest.approx(3 + 4 + 5)


LAYOUTS = {
    "FULL_MATRIX": "0 1 2 3 1 0\n4 5 2 4 0 6 3 5 6 0",
    **dict.fromkeys(("UPPER_ROW", "LOWER_COL"), "1 2 3\n4 5\n6"),
    **dict.fromkeys(("LOWER_ROW", "UPPER_COL"), "1 2 4 3 5 6"),
    **dict.fromkeys(("UPPER_DIAG_ROW", "LOWER_DIAG_COL"), "0 1 2 3 0 4 5 0 6 0"),
    **dict.fromkeys(("LOWER_DIAG_ROW", "UPPER_DIAG_COL"), "0 1 0 2 4 0 3 5 6 0"),
}
POINTS = (
    "DIMENSION: 4\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 1 1\n3 3 2\n4 5 7\n"
)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_tsplib_layouts(layout, tmp_path):
    head = f"DIMENSION: 4\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\n"
    text = f"{head}EDGE_WEIGHT_SECTION\n{LAYOUTS[layout]}\nEOF"
    km = hfvrp.load_case(write(tmp_path / "a.vrp", text)).distances
    assert km.tolist() == [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    assert f"{layout} needs" in refusal(hfvrp.load_case, write(tmp_path / "a.vrp", text.replace("6", "6 6")))


@pytest.mark.parametrize("kind", ["OVRP", "VRPB", "VRPBTW", "MTVRPTW", "PDPTW", "SDVRP"])
def test_vrplib_problem_of_another_type_is_refused(kind, tmp_path):
    assert f"TYPE {kind}" in refusal(hfvrp.load_case, write(tmp_path / "a.vrp", f"TYPE: {kind}\n{POINTS}"))


def test_tsplib_rounding_is_offered(tmp_path):
    path, plan = (
        write(tmp_path / "a.vrp", f"TYPE: CVRP\n{POINTS}"),
        write(tmp_path / "a.sol", "Route #1: 1 2 3"),
    )
    assert "--set distance.rounding=nearest" in hfvrp.load_case(path).notes[0]
    case = hfvrp.load_case(path, overrides={"distance.rounding": "nearest"})
    assert hfvrp.evaluate(case, hfvrp.load_plan(plan, case)).total_cost == 1 + 2 + 5 + 9 and not case.notes


def test_vrplib_with_several_depots(tmp_path):
    depots = "VEHICLES_DEPOT_SECTION\n1 1\n2 1\n3 2\nDEPOT_SECTION\n1\n2\n"
    case = hfvrp.load_case(
        write(tmp_path / "a.vrp", f"VEHICLES: 3\nVEHICLES_MAX_DURATION: 15\n{POINTS}{depots}")
    )
    plan = hfvrp.load_plan(write(tmp_path / "a.sol", "Route #1:\nRoute #2: 3\nRoute #3: 2"), case)
    evaluation = hfvrp.evaluate(case, plan)
    assert evaluation.distance_km == pytest.approx(2 * 74**0.5 + 2 * 5**0.5)
    assert [kind for kind, _ in evaluation.violations] == ["shift"]


TERMS = """import hfvrp
print("loading")

@hfvrp.cost
def toll(trip, each=2.0):
    return each * (len(trip.visits) - 2)

@hfvrp.rule
def quiet(trip):
    "Only electric vehicles come."
    return not trip.vehicle.electric
"""


def test_terms_load_only_from_their_flag(tmp_path, capsys):
    write(tmp_path / "nodes.csv", as_text())
    terms, plan = write(tmp_path / "terms.py", TERMS), write(tmp_path / "plan.json", PLAN)
    assert hfvrp.load_case(tmp_path).terms == ()
    assert run("evaluate", tmp_path, plan, "--terms", terms, "--set", "terms.toll.each=5", "--json") == 1
    got = json.loads(capsys.readouterr().out)
    assert got["costs"]["toll"] == 15 and "quiet" in [each["kind"] for each in got["violations"]]
    loaded = hfvrp.load_case(tmp_path, terms=terms).terms
    assert hfvrp.load_case(tmp_path, terms=list(loaded)).terms == loaded


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("def toll(trip):\n    return 1", "has no terms"),
        (TERMS.replace("2.0):", "2.0)"), "line 5: expected ':'\n  def toll"),
        (TERMS.replace("import hfvrp", ""), "line 4: NameError: name 'hfvrp'"),
        ("import json\njson.loads('')", "line 2: JSONDecodeError"),
        ("raise SystemExit", "line 1: SystemExit"),
    ],
)
def test_faulty_file_of_terms(code, cause, tmp_path):
    message = refusal(hfvrp.load_case, CLEAN, terms=write(tmp_path / "mine.py", code))
    assert "mine.py" in message and cause in message and len(message) < 300


SCRAPS = [
    *"\0\n\r\t \"',;:.-[]{}&*!|#%e²٣",
    *(
        "nan",
        "inf",
        "1e999",
        "9" * 400,
        "-1",
        "25:61",
        "2026-13-40 8:00",
        "null",
        "true",
        "depot",
        "总计",
        "(t)",
    ),
    *("\\ud800", "<<: ", "? ", "!!int ", "due", "id", "lat", "window", "clock"),
]


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        at, other = rng.randrange(len(content) + 1), rng.randrange(len(content) + 1)
        patch = rng.choice(
            [rng.choice(SCRAPS).encode()] * 3 + [b"", rng.randbytes(1), content[other : other + 30]]
        )
        content = content[:at] + patch + content[at + rng.choice([0, 0, 1, 3, 30]) :]
    return content


@pytest.mark.parametrize(
    "kind", ["table", "workbook", "matrix", "parameters", "plan", "plan table", "benchmark"]
)
def test_damaged_file_gives_a_result_or_a_clear_error(kind, tmp_path):
    path = tmp_path / ("file.csv" if kind == "plan table" else "file")
    originals, read = {
        "table": ([EUROPEAN, *SAVED.values()], lambda: hfvrp.load_case(path).distances.sum()),
        "workbook": (
            [write_workbook(tmp_path / "a.xlsx", Orders=[HEADER, *ROWS]).read_bytes()],
            lambda: hfvrp.load_case(path).distances.sum(),
        ),
        "benchmark": (list(BENCHMARK_FILES.values()), lambda: hfvrp.load_case(path).distances.sum()),
        "matrix": (list(MATRICES.values()), lambda: hfvrp.load_case(CLEAN, matrix=path).distances.sum()),
        "parameters": ([FITTED.read_bytes()], lambda: hfvrp.load_case(CLEAN, path).speed.arrival(0, 1)),
        "plan": ([PLAN], lambda: hfvrp.evaluate(CASE, hfvrp.load_plan(path, CASE)).total_cost),
        "plan table": ([PLAN_TABLE], lambda: hfvrp.evaluate(CASE, hfvrp.load_plan(path, CASE)).total_cost),
    }[kind]
    rng, refused = random.Random(1), 0
    for _ in range(trials := 50):
        write(path, damaged(write(path, rng.choice(originals)).read_bytes(), rng))
        try:
            assert math.isfinite(read())
        except hfvrp.InputError as error:
            assert path.name in str(error)
            refused += 1
    assert refused > trials / 5
