"""Every chapter on the tiny profile. Cells run in this process, which saves each the start of a kernel."""

import ast
import io
import re

import nbformat
import pandas as pd
import papermill
import pytest

from hfvrp.book import pages
from hfvrp.book.build import Settings, _unchanged
from hfvrp.book.extension import PLACEHOLDER
from hfvrp.book.notebooks import find, read_notebooks
from hfvrp.io.bundled import COMPENDIUM, DATA
from hfvrp.model.settings import OWN_ALGORITHMS
from hfvrp.study.claims import paper
from hfvrp.study.pages import chapter
from hfvrp.study.pages.check import differences
from hfvrp.study.runs import stored
from hfvrp.study.runs.run import Run
from tests.cases import EXAMPLES

NOTEBOOKS = read_notebooks(COMPENDIUM)
ON_OWN_ORDERS = [each for each in NOTEBOOKS if not each.paper_only]
HEADLINE = "This run in numbers"
REAL_ROADS = EXAMPLES / "extended" / "smooth"
TOLL = """
import hfvrp

@hfvrp.cost
def toll(trip, per_km=0.5):
    return per_km * trip.km
"""
CHANGE = {"speed_kmh": {"00:00": 55}, "prices.fuel_per_l": 11.25}


def name_of(notebook):
    return notebook.name


def code_cells(notebook):
    return [cell for cell in nbformat.read(notebook.path, as_version=4).cells if cell.cell_type == "code"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("chapters")


@pytest.fixture
def run(folder, monkeypatch):
    """Run a notebook, and return what it showed and the tables that it saved."""
    shown = []
    monkeypatch.chdir(folder)
    monkeypatch.setenv("HFVRP_JOBS", "1")
    monkeypatch.setenv("HFVRP_RUNS", str(folder / "cache"))
    monkeypatch.setattr(chapter, "display", lambda content, **options: shown.extend(content.values()))
    monkeypatch.setattr(chapter, "to_image", lambda figure, kind: b"")  # The built book draws them.

    def execute(notebook, out, **parameters):
        notebook = find(NOTEBOOKS, notebook) if isinstance(notebook, str) else notebook
        monkeypatch.setenv("HFVRP_OUT", str(folder / out))
        shown.clear()
        OWN_ALGORITHMS.clear()  # A chapter has a kernel of its own.
        names = {"__name__": "__main__"}
        for cell in code_cells(notebook):
            exec(compile(cell.source, f"{notebook.name} {cell.id}", "exec"), names)
            if "parameters" in cell.metadata.get("tags", ()):
                names.update({"profile": "tiny", **parameters})
        tables = (folder / out / "tables" / notebook.name).glob("*.csv")
        return "\n".join(shown), {path.name: without_timings(path) for path in tables}

    return execute


def without_timings(path):
    table = pd.read_csv(path)
    if "timed" in table:
        table = table[~table["timed"].astype(bool)]
    return table.loc[:, ~table.columns.str.endswith(chapter.UNCHECKED)].to_csv()


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=name_of)
def test_papermill_sees_every_parameter(notebook):
    (cell,) = [cell for cell in code_cells(notebook) if "parameters" in cell.metadata.get("tags", ())]
    declared = [statement.targets[0].id for statement in ast.parse(cell.source).body]
    seen = papermill.inspect_notebook(str(notebook.path))
    assert list(seen) == declared
    assert declared[-len(chapter.COMMON) :] == list(chapter.COMMON)  # Its own come first.
    assert all(parameter["help"] for parameter in seen.values())


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=name_of)
def test_an_override_changes_the_results(notebook, run):
    _, before = run(notebook, "before", case="r101-40")
    shown, after = run(notebook, "after", case="r101-40", overrides=CHANGE)
    assert "prices.fuel_per_l = 11.25" in shown
    assert HEADLINE in shown
    assert before != after


@pytest.mark.parametrize("notebook", ["case", "solution", "comparison", "fleet", "depot", "scale"])
def test_a_chapter_runs_on_the_starter_table(notebook, run):
    shown, tables = run(notebook, "own", case=str(DATA / "starter/orders.csv"))
    assert "cases = orders.csv" in shown
    assert not re.search(r"<th[^>]*>(the )?paper</th>", shown)
    assert "headline.csv" in tables


def test_the_verdicts_opened_alone_are_the_published_ones(run):
    shown, tables = run("verdicts", "alone")
    assert "uses the published full run" in shown
    assert tables["tally.csv"] == without_timings(DATA / "results/17-verdicts/tally.csv")


def test_every_notebook_is_as_it_was_published_so_a_plain_build_needs_no_search():
    assert _unchanged(NOTEBOOKS, NOTEBOOKS, DATA / "results", Settings("full")) == NOTEBOOKS


@pytest.mark.parametrize("name", ["04-solution", "06-certificate", "07-comparison", "09-fleet"])
def test_the_stored_solves_give_the_published_tables(name, run, folder, monkeypatch):
    monkeypatch.setenv(stored.READ, str(DATA / "results"))
    monkeypatch.setenv("HFVRP_CHAPTER", name)
    monkeypatch.setattr(Run, "execute", None)
    run(name, "stored", profile="full")
    assert differences(DATA / "results" / name, folder / "stored/tables" / name) == []


def read(tables, name):
    return pd.read_csv(io.StringIO(tables[f"{name}.csv"]))


@pytest.fixture(scope="module")
def real_roads(folder):
    """Two depots, volumes, wages and three matrices, with a term, a renamed column and a dotted vehicle."""
    (folder / "toll.py").write_text(TOLL)
    (folder / "day.csv").write_text((REAL_ROADS / "nodes.csv").read_text().replace("delivery", "amount due"))
    fleet = (REAL_ROADS / "params.yml").read_text().replace("  electric: {", '  "4.2m": {')
    assert "4.2m" in fleet
    (folder / "day.yml").write_text(fleet)
    files = {name: str(REAL_ROADS / f"{name}.csv") for name in ("matrix", "minutes", "roads")}
    return files | {
        "case": "day.csv",
        "params": "day.yml",
        "terms": "toll.py",
        "columns": "delivery=amount due",
    }


@pytest.mark.parametrize(
    "notebook", [each for each in ON_OWN_ORDERS if not each.needs_coordinates], ids=name_of
)
def test_a_chapter_runs_on_real_roads_with_a_term(notebook, run, real_roads):
    shown, tables = run(notebook, "roads", **real_roads)
    assert "terms = toll" in shown
    assert not re.search(r"<th[^>]*>(the )?paper</th>", shown)
    assert HEADLINE in shown
    for text in tables.values():  # Wherever the costs are listed.
        if "spoilage" in text and "refrigeration" in text and "prices." not in text:
            assert "toll" in text
            assert "driver" in text


@pytest.mark.parametrize("vehicle", ["fuel", "4.2m"])
def test_the_bill_by_hand_is_that_of_evaluate(vehicle, run, real_roads):
    shown, _ = run("model", "bill", vehicle=vehicle, **real_roads)
    by_hand, evaluated = re.search(r"add up to (\S+) yuan, and `evaluate` says (\S+)\.", shown).groups()
    assert by_hand == evaluated


def test_the_bill_by_hand_follows_the_laws(run):
    shown, _ = run("model", "laws", terms=str(EXAMPLES / "laws/laws.py"), overrides="terms.pause.after=0")
    by_hand, evaluated = re.search(r"add up to (\S+) yuan, and `evaluate` says (\S+)\.", shown).groups()
    assert by_hand == evaluated
    assert "your own law of satisfaction, use, freshness and pause" in shown


BORROWED = """
import hfvrp

@hfvrp.algorithm
def borrowed(case, rng):
    yield hfvrp.solve(case, iterations=50, objective="cost").best

@hfvrp.algorithm
def unasked(case, rng):
    yield from ()
"""


def test_the_comparison_takes_an_algorithm_of_ones_own(run, folder):
    (folder / "borrowed.py").write_text(BORROWED)
    shown, tables = run("comparison", "own", case="r101-40", terms="borrowed.py", algorithms="borrowed")
    assert read(tables, "comparison").set_index("method")["total_cost"]["borrowed"] > 0
    assert ">borrowed<" in shown and "unasked" not in shown


def test_a_list_from_the_command_line_sets_the_levels_and_the_headline_follows(run):
    _, tables = run("demand", "levels", case="r101-40", levels="[50,80]")
    assert set(read(tables, "levels")["demand_factor"]) == {0.5, 0.8, 1}
    assert read(tables, "headline").set_index("name")["value"]["total"] > 1


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("fleet", {"vehicles": 15}),
        ("depot", {"overrides": {"vehicles.fuel.count": 9}}),
        ("ablation", {"overrides": {"vehicles.fuel.capacity_kg": 150}}),
    ],
)
def test_the_papers_figures_do_not_stand_beside_another_fleet(name, change, run):
    beside = r"<th[^>]*>(the )?paper</th>"
    shown, _ = run(name, "like")
    assert re.search(beside, shown) and "not comparable" not in shown
    shown, _ = run(name, "unlike", **change)
    assert not re.search(beside, shown) and "not comparable" in shown


def test_what_arithmetic_settles_follows_the_papers_figures(run, monkeypatch):
    def settled():
        return dict(
            read(run("arithmetic", "settled")[1], "settled")[["claim", "rests on"]].dropna().to_numpy()
        )

    assert settled() == {
        39: "proof",
        18: "proof",
        22: "the paper's own numbers",
        23: "the paper's own numbers",
    }
    monkeypatch.setitem(paper.figure("comparison.branch-price"), "total_cost", 7000)
    monkeypatch.setitem(paper.figure("settings"), "generations", 250)
    assert set(settled()) == {39, 22}


def test_depot_positions_and_fleet_sizes_are_parameters(run):
    _, tables = run("depot", "design", case="r101-40", positions="[[45, 35], [0, 0]]")
    km = read(tables, "moves").set_index("depot")["km to a customer"]
    assert km["(45, 35)"] == km["east"] < km["(0, 0)"]
    _, tables = run("fleet", "design", case="r101-40", vehicles=10, electric_counts="3")
    assert set(read(tables, "mixes")["fleet_electric"]) == {0, 3, 5, 10}
    _, tables = run("scale", "design", case="r101-40", sizes="[12, 8]", fleet_sizes="[6, 4]")
    assert read(tables, "cases")[["customers", "vehicles"]].to_numpy().tolist() == [[8, 4], [12, 6]]


@pytest.mark.parametrize(("given", "assumed"), [("opening", "opens"), ("best", "first")])
def test_the_certificate_says_what_its_bound_assumes(given, assumed, run):
    shown, _ = run(
        "certificate", "assumes", case="r101-40", sizes=[4], overrides={"dispatch.departure": given}
    )
    assert re.search(f"The bound assumes that each truck leaves [^.]*{assumed}", shown)


def test_the_api_page_documents_all_that_the_chapters_import():
    page = (COMPENDIUM / "book/api.md").read_text(encoding="utf-8")
    page = PLACEHOLDER.sub(lambda line: getattr(pages, line[1])(*line[2].split()), page)
    used = set()
    for node in (
        n for each in NOTEBOOKS for cell in code_cells(each) for n in ast.walk(ast.parse(cell.source))
    ):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hfvrp"):
            used |= {alias.name for alias in node.names} - {"plots", "toolkit"}
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in (
            "hfvrp",
            "plots",
            "toolkit",
        ):
            used.add(node.attr)
    assert {"sweep", "Chapter", "responses"} < used
    assert [name for name in sorted(used) if f"### {name}\n" not in page and f"`{name}`" not in page] == []
