"""Distances, minutes and roads in each layout, by id or by place."""

import json

import numpy as np
import pandas as pd
import pytest

import hfvrp
from tests.cases import EXAMPLES
from tests.orders import CLEAN, HEADER, ROWS, refusal, run, write, write_workbook

KM = np.array([[0, 11.5, 12, 13], [21, 0, 22, 23], [31, 32, 0, 33], [41, 42, 43, 0]])
MATRIX = pd.DataFrame(KM, index=list(CLEAN["id"]), columns=list(CLEAN["id"]))
LEGS = MATRIX.rename_axis(index="From", columns="To").stack().rename("Distance").reset_index()
MATRICES = {
    "no labels": "Road km\n" + MATRIX.to_csv(index=False, header=False),
    "list": LEGS.to_csv(index=False),
    "list in metres": LEGS.assign(spend_tm=9, Distance=LEGS["Distance"] * 1000)[::-1]
    .to_csv(sep=";")
    .replace("Distance", "distance (m)"),
    "clean": MATRIX.to_csv(),
    "any order": MATRIX.iloc[[2, 0, 3, 1], ::-1].to_csv(),
    "european": "Road km, by lorry\n\n" + MATRIX.to_csv(sep=";", decimal=","),
    "metres": (MATRIX * 1000).to_csv(index_label="from/to (m)"),
    "no corner": MATRIX.to_csv(index_label=False),
    "empty diagonal": MATRIX.replace(0, np.nan).to_csv(),
    "labels last": MATRIX.reset_index().iloc[:, ::-1].to_csv(index=False),
    "lost zeros": MATRIX.to_csv().replace("007", "7"),
    "more nodes": MATRIX.assign(other=1).T.assign(other=1).T.to_csv(),
}


@pytest.mark.parametrize("form", MATRICES)
def test_matrix_forms(form, tmp_path):
    case = hfvrp.load_case(CLEAN[["id", "kind"]], matrix=write(tmp_path / "km.csv", MATRICES[form]))
    assert case.distances == pytest.approx(KM)


def test_matrix_whose_distances_look_like_its_ids(tmp_path):
    km = pd.DataFrame(abs(np.subtract.outer(range(30), range(30))))
    case = hfvrp.load_case(pd.DataFrame({"id": [28, 25, 29]}), matrix=write(tmp_path / "km.csv", km.to_csv()))
    assert case.distances.tolist() == [[0, 3, 1], [3, 0, 4], [1, 4, 0]]


def test_matrix_as_a_frame_or_a_second_sheet(tmp_path):
    assert (hfvrp.load_case(CLEAN, matrix=MATRIX).distances == KM).all()
    km = [[None, *MATRIX.columns], *MATRIX.reset_index().to_numpy().tolist()]
    path = write_workbook(tmp_path / "a.xlsx", Orders=[HEADER, *ROWS], Km=km)
    assert (hfvrp.load_case(path, matrix=path).distances == KM).all()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATRIX.drop(index="NA").to_csv(), "no rows are labelled 'NA'"),
        (MATRIX.iloc[:, [0, 1, 2, 3, 3]].to_csv(), "2 columns are labelled 'S'"),
        (MATRIX.replace(22, -1).to_csv(), "row 3 (from '007'), column 'NA': '-1.0' is not a distance"),
        (MATRIX.replace(22, np.inf).to_csv(), "'inf' is not a number"),
        (MATRIX.replace(22, np.nan).to_csv(), "column 'NA': is empty"),
        ((MATRIX * 1000).to_csv(), "look like metres"),
        (MATRIX.to_csv(index_label="minutes"), "heads minutes, not distances"),
        (MATRIX.iloc[1:, 1:].to_csv(), "no columns are labelled 'D'"),
        (LEGS.drop(index=1).to_csv(), "no row leads from 'D' to '007'"),
        (LEGS.to_csv(index=False) + "D,NA,5", "row 4: a later row gives another value"),
    ],
)
def test_matrix_refusals(text, cause, tmp_path):
    assert cause in refusal(hfvrp.load_case, CLEAN, matrix=write(tmp_path / "km.csv", text))


@pytest.mark.parametrize("seed", range(4))
def test_shuffling_rows_leaves_a_plans_cost_unchanged(seed, tmp_path):
    folder, rng = EXAMPLES / "planned-charging", np.random.default_rng(seed)
    table = pd.read_csv(folder / "nodes.csv")
    km = pd.DataFrame(
        rng.uniform(1, 30, (len(table),) * 2), index=list(table["id"]), columns=list(table["id"])
    )

    def cost(nodes, matrix):
        path = None if matrix is None else write(tmp_path / "km.csv", matrix.to_csv())
        case = hfvrp.load_case(
            write(tmp_path / "a.csv", nodes.to_csv(index=False)), folder / "params.yml", matrix=path
        )
        return hfvrp.evaluate(case, hfvrp.load_plan(folder / "plan.json", case)).total_cost

    shuffled = table.iloc[rng.permutation(len(table))]
    assert cost(shuffled, None) == cost(table, None)
    assert cost(shuffled, km.iloc[rng.permutation(len(km)), rng.permutation(len(km))]) == cost(table, km)
    assert cost(table, km.T) != cost(table, km)


@pytest.mark.parametrize("text", [",1,2\n1,0,5\n2,5,0", "0,1,2\n1,0,5\n2,5,0", "km,1,9\n1,0,5\n9,5,0"])
def test_numbers_that_label_a_smaller_matrix_are_not_distances(text, tmp_path):
    path = write(tmp_path / "km.csv", text)
    assert "no columns are labelled" in refusal(hfvrp.load_case, pd.DataFrame({"id": [0, 1, 2]}), matrix=path)


def test_one_list_gives_km_minutes_and_roads():
    legs = LEGS.assign(
        **{"time (s)": LEGS["Distance"] * 120, "road": np.where(LEGS["To"] == "S", "Ring", "")}
    )
    case = hfvrp.load_case(CLEAN, {"roads": {"ring": {"0:00": 70}}}, matrix=legs, minutes=legs, roads=legs)
    assert (case.distances == KM).all() and case.minutes == pytest.approx(2 * KM)
    assert case.roads[0].tolist() == ["", "", "", "ring"]
    assert "'Ring' is not among the parameters' roads" in refusal(hfvrp.load_case, CLEAN, roads=legs)
    one_way = hfvrp.load_case(CLEAN, matrix=LEGS[LEGS["From"] < LEGS["To"]])
    assert one_way.distances[0, 1] == one_way.distances[1, 0] == 21 and "both ways" in one_way.notes[-1]


@pytest.mark.parametrize(("factor", "unit"), [(120, "seconds"), (1 / 30, "hours")])
def test_minutes_in_another_unit(factor, unit):
    assert f"look like {unit}" in refusal(hfvrp.load_case, CLEAN, matrix=MATRIX, minutes=MATRIX * factor)
    case = hfvrp.load_case(CLEAN, matrix=MATRIX, minutes=(MATRIX * factor).rename_axis(unit))
    assert case.minutes == pytest.approx(2 * KM)


@pytest.mark.parametrize("labelled", [True, False])
def test_km_and_minutes_in_the_orders_workbook(labelled, tmp_path):
    def rows(matrix):
        return (
            [[None, *matrix.columns], *matrix.reset_index().to_numpy().tolist()]
            if labelled
            else matrix.to_numpy().tolist()
        )

    orders = [[*HEADER[:6], "from", "to", "service"], *ROWS]
    path = write_workbook(tmp_path / "a.xlsx", Orders=orders, Minutes=rows(2 * MATRIX), Sheet3=rows(MATRIX))
    case = hfvrp.load_case(path, matrix=path, minutes=path)
    assert (case.distances == KM).all() and (case.minutes == 2 * KM).all()
    write_workbook(path, Orders=orders, Sheet2=rows(MATRIX), Sheet3=rows(2 * MATRIX))
    assert "sheet: Sheet3}`" in refusal(hfvrp.load_case, path, matrix=path, minutes=path)


@pytest.mark.parametrize(
    ("header", "columns"),
    [("place", {}), ("目标客户编号", {}), ("客户编号", {}), ("Ziel", {"place": "Ziel"})],
)
def test_orders_that_share_a_place(header, columns, tmp_path):
    orders = write(tmp_path / "a.csv", f"订单编号,{header},重量\nD,0,0\nA1,1,700\nA2,1,700\nA3,2,300")
    km = write(tmp_path / "km.csv", "客户,0,1,2\n0,0,10,12\n1,10,7,3\n2,12,3,0")
    case = hfvrp.load_case(orders, matrix=km, columns=columns)
    assert case.distances.tolist() == [[0, 10, 10, 12], [10, 0, 0, 3], [10, 0, 0, 3], [12, 3, 3, 0]]
    assert header in " ".join(case.notes)
    if columns:
        assert "--column place=HEADER" in refusal(hfvrp.load_case, orders, matrix=km)


def test_a_column_of_towns_called_place_leaves_the_ids_as_labels():
    case = hfvrp.load_case(CLEAN.assign(place=["Turin", "Asti", "Asti", ""]), matrix=MATRIX)
    assert (case.distances == KM).all()


@pytest.mark.parametrize("name", ["smooth", "steps"])
def test_examples_with_three_matrices_on_the_command_line(name, monkeypatch, capsys):
    monkeypatch.chdir(EXAMPLES / "extended" / name)
    flags = [word for flag in ("matrix", "minutes", "roads") for word in (f"--{flag}", f"{flag}.csv")]
    assert run("evaluate", "nodes.csv", "plan.json", "--params", "params.yml", *flags, "--json") == 0
    got, expected = (
        json.loads(capsys.readouterr().out),
        json.loads((EXAMPLES / "extended" / name / "expected.json").read_text()),
    )
    for key in ("total_cost", "costs", "satisfaction", "distance_km", "co2_kg"):
        assert got[key] == pytest.approx(expected[key], rel=1e-6)
