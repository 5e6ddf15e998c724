"""The builder, on a small book of its own."""

import json
import os
import shutil
import signal
import sys

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

import hfvrp
from hfvrp.book import build, execute, pages, record
from hfvrp.book.editions import edition
from hfvrp.book.notebooks import design, read_notebooks, with_dependents
from hfvrp.book.site import write_site
from hfvrp.cli import main
from hfvrp.io.bundled import COMPENDIUM, DATA
from hfvrp.study.runs.stored import SOLVES

PARAMETERS = 'profile = "quick"\ncase = None\nparams = None\noverrides = {}\nmatrix = None'
OPENING = """
import pandas as pd
from hfvrp.study.pages.chapter import Chapter
chapter = Chapter("{name}", profile, case, params, overrides, matrix)
chapter.begin()
"""
BATTERY = """
kwh = chapter.case.params.vehicles["electric"].battery_kwh
chapter.table("battery", pd.DataFrame({"kwh": [kwh]}), "The battery.")
chapter.answer(f"It holds {kwh:g} kWh.")
"""
TWICE = """chapter.say(f"Two hold {2 * chapter.read('01-battery', 'battery').kwh[0]:g} kWh.")"""


def write_chapter(name, code, more_parameters="", **notes):
    cells = [
        new_markdown_cell(f"# {name}\n\nThe question?"),
        new_code_cell(PARAMETERS + more_parameters, metadata={"tags": ["parameters"]}),
        new_markdown_cell("The argument."),
        new_code_cell(OPENING.format(name=name) + code, metadata={"tags": ["remove-input"]}),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = new_notebook(cells=cells, metadata={"hfvrp": notes, "kernelspec": kernel})
    nbformat.write(notebook, f"notebooks/{name}.ipynb")


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(COMPENDIUM))
    shutil.copy(COMPENDIUM / "_config.yml", tmp_path)
    shutil.copytree(COMPENDIUM / "book", "book", ignore=shutil.ignore_patterns("*.md"))
    (tmp_path / "book/index.md").write_text(
        "# Front\n\n<!-- generated: answers 01-battery -->\n\nSee [](../notebooks/03-paper.ipynb).\n"
    )
    (tmp_path / "notebooks").mkdir()
    write_chapter("01-battery", BATTERY)
    write_chapter("02-twice", TWICE, needs=["01-battery"], seconds=99)
    write_chapter("03-paper", "1 / 0", paper_only=True, needs=["02-twice"])
    write_chapter("04-depot", "raise KeyError('no depot')", paper_only=False, needs_coordinates=True)
    chapters = [{"file": f"notebooks/{path.stem}"} for path in sorted(tmp_path.glob("notebooks/*"))]
    contents = {
        "format": "jb-book",
        "root": "book/index",
        "parts": [{"caption": "All", "chapters": chapters}],
    }
    (tmp_path / "_toc.yml").write_text(yaml.safe_dump(contents))
    (tmp_path / "orders.csv").write_text("id,delivery\nA,0\nB,5\n")
    (tmp_path / "km.csv").write_text(",A,B\nA,0,3\nB,4,0\n")
    return tmp_path


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.setattr(signal, "signal", lambda *arguments: None)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["hfvrp", *arguments])
        with pytest.raises(SystemExit) as end:
            main()
        return end.value.code, "".join(capsys.readouterr())

    return command


OWN_ORDERS = ("book", "--case", "orders.csv", "--matrix", "km.csv")


def test_a_build_follows_its_settings_and_leaves_out_what_does_not_apply(book, run):
    status, said = run(*OWN_ORDERS, "--set", "vehicles.electric.battery_kwh=87.5")
    assert status == 0, said

    def page(name):
        return (book / "_build/html" / name).read_text(encoding="utf-8")

    first = page("notebooks/01-battery.html")
    assert first.index("The question?") < first.index("It holds 87.5 kWh.") < first.index("The argument.")
    assert "This is the quick run" in first
    assert "battery_kwh = 87.5" in first
    assert "It holds 87.5 kWh." in page("book/index.html")
    assert "Two hold 175 kWh." in page("notebooks/02-twice.html")
    assert "not part of this build" in page("notebooks/03-paper.html")
    assert "04-depot" not in first
    assert (book / "_build/html/index.html").is_file()


def test_overrides_reach_a_notebook_in_the_order_given_and_under_a_share_of_the_cores(book, run, monkeypatch):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    threads = "import os, threadpoolctl as t\npools = {pool['num_threads'] for pool in t.threadpool_info()}\n"
    seen = "chapter.answer(f'{list(overrides)} {os.environ[\"HFVRP_JOBS\"]} {pools}')"
    write_chapter("01-battery", threads + seen)
    write_chapter("02-twice", threads + seen)
    status, said = run(
        *OWN_ORDERS, "--jobs", "3", "--set", "windows.hard=true", "--set", "prices.fuel_per_l=8"
    )
    assert status == 0, said
    answers = sorted(
        path.read_text(encoding="utf-8").strip() for path in book.glob("_build/tables/*/answer.md")
    )
    assert answers == [f"['windows.hard', 'prices.fuel_per_l'] {cores} {{1}}" for cores in (1, 2)]
    settings = record.read_runs(book / "_build")["01-battery"]["settings"]
    assert list(settings) == ["profile", "case", "params", "overrides", "matrix"]


def test_minutes_roads_terms_and_columns_reach_a_notebook_that_takes_them(book, run, monkeypatch):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    (book / "orders.csv").write_text("id,delivery,crates\nA,0,0\nB,1,5\n")
    (book / "minutes.csv").write_text(",A,B\nA,0,7\nB,8,0\n")
    (book / "roads.csv").write_text(",A,B\nA,,ring\nB,ring,\n")
    (book / "ring.yml").write_text("roads: {ring: {'00:00': 70}}")
    (book / "mine.py").write_text("import hfvrp\n@hfvrp.cost\ndef toll(trip):\n    return 1.0\n")
    more = (
        "--params ring.yml --minutes minutes.csv --roads roads.csv --terms mine.py --column delivery=crates"
    )
    request = (*OWN_ORDERS, "--only", "battery", *more.split())
    status, said = run(*request)
    assert (status, "no parameter 'minutes': 01-battery, 02-twice" in " ".join(said.split())) == (2, True)

    code = """
chapter = Chapter.from_parameters("copied", globals())
own = chapter.case
chapter.answer(f"{own.minutes[0, 1]:g} {own.roads[0, 1]} {own.terms[0].name} {own.customers[0].delivery:g}")
"""
    write_chapter("01-battery", code, "\nminutes = None\nroads = None\nterms = None\ncolumns = None")
    write_chapter("02-twice", TWICE)
    status, said = run(*request)
    assert status == 0, said
    assert (book / "_build/tables/01-battery/answer.md").read_text(encoding="utf-8").split() == [
        "7",
        "ring",
        "toll",
        "5",
    ]
    assert record.read_runs(book / "_build")["01-battery"]["settings"]["columns"] == {"delivery": "crates"}


def test_a_build_keeps_what_a_notebook_wrote_when_run_alone(tmp_path):
    for name in ("built", "alone", "alone-after-a-build"):
        (tmp_path / "tables" / name).mkdir(parents=True)
    (tmp_path / "executed").mkdir()
    (tmp_path / "executed/built.ipynb").touch()
    (tmp_path / "executed/alone-after-a-build.ipynb").touch()
    os.utime(tmp_path / "executed/alone-after-a-build.ipynb", (1, 1))
    for name in ("built", "alone", "alone-after-a-build"):
        build._clear(tmp_path, name)
    assert list(tmp_path.glob("tables/*")) == []
    assert sorted(path.name.partition("-2")[0] for path in tmp_path.glob("earlier/*")) == [
        "alone",
        "alone-after-a-build",
    ]


def test_chapters_that_run_together_never_have_more_cores_than_asked():
    for jobs in range(1, 70):
        for chapters in (1, 2, 3, 17):
            shares = execute._shares_of_cores(jobs, chapters)
            assert (sum(shares), min(shares) > 0, len(shares) <= chapters) == (jobs, True, True)


def test_a_flat_contents_builds_and_a_warning_fails_only_a_strict_build(book, run, monkeypatch):
    monkeypatch.delenv("HFVRP_STRICT", raising=False)
    config = yaml.safe_load((book / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["stderr_output"] = "warn"  # As in a copy made by hfvrp 0.1.
    (book / "_config.yml").write_text(yaml.safe_dump(config))
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters:\n"
        "- file: notebooks/03-paper\n  sections: [file: notebooks/01-battery]\n"
    )
    (book / "book/unlisted.md").write_text("# Unlisted\n\nSee [](../notebooks/04-depot.ipynb).\n")
    write_chapter("01-battery", BATTERY + "import warnings\nwarnings.warn('a large graph')")
    status, said = run(*OWN_ORDERS)
    assert status == 0, said
    assert "a large graph" in (book / "_build/html/notebooks/01-battery.html").read_text(encoding="utf-8")

    monkeypatch.setenv("HFVRP_STRICT", "1")
    with pytest.raises(execute.BuildError, match=r"(?s)stderr.*unlisted"):
        write_site(book, book / "_build", read_notebooks(book), record.read_runs(book / "_build"))


@pytest.mark.parametrize(
    ("listed", "names"),
    [
        (
            "chapters: [file: notebooks/02-twice.ipynb, file: notebooks/01-battery]",
            ["02-twice", "01-battery"],
        ),
        ("chapters: [glob: 'notebooks/0[12]*']", ["01-battery", "02-twice"]),
        ("", []),
    ],
)
def test_every_form_of_the_contents_is_read(book, listed, names):
    (book / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\n{listed}")
    assert [notebook.name for notebook in read_notebooks(book)] == names


@pytest.mark.parametrize("listed", ["chapters: [notebooks/01-battery]", "parts: 3", "chapters: [file: 3]"])
def test_malformed_contents_are_refused(book, run, listed):
    (book / "_toc.yml").write_text(f"format: jb-book\nroot: book/index\n{listed}")
    status, said = run("book")
    assert (status, "_toc.yml" in said) == (2, True)


def test_check_passes_on_published_results_and_fails_on_a_changed_number(book, run, monkeypatch):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    write_chapter("02-twice", TWICE)  # No longer a dependent, so that one notebook is enough.
    request = (*OWN_ORDERS, "--only", "battery")
    assert run(*request, "--check")[0] == 2
    assert run(*request, "--publish")[0] == 0
    assert "numba" in record.read_runs(book / "data/results")["01-battery"]["versions"]
    assert run(*request, "--check", "--profile", "full")[0] == 2
    assert run(*request, "--check")[0] == 0

    (book / "data/results/01-battery/battery.csv").write_text("kwh\n175.001\n")
    status, said = run(*request, "--check")
    assert status == 1
    assert "01-battery: battery.csv" in said


LAST_BITS = """
import math
import numpy as np
from threadpoolctl import threadpool_info
x = np.linspace(0.5, 5, 1000)
assert np.exp(x).tolist() == [math.exp(each) for each in x]
assert not [each for each in threadpool_info() if each.get("architecture") in ("SkylakeX", "SapphireRapids")]
"""


def test_chapters_round_alike_on_processors_with_and_without_avx_512(book, run, monkeypatch):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    write_chapter("04-depot", LAST_BITS)
    status, said = run("book", "--only", "depot")
    assert status == 0, said


def test_a_chapter_that_lacks_tables_is_neither_checked_nor_published(book, run, monkeypatch):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    write_chapter("02-twice", BATTERY, needs=["01-battery", "04-depot"])
    write_chapter("04-depot", BATTERY)
    assert run(*OWN_ORDERS, "--publish")[0] == 0

    fresh = (*OWN_ORDERS, "--out", "fresh", "--only")
    (book / "data/results/02-twice/battery.csv").write_text("kwh\n1\n")
    for request in (("battery", "--publish"), ("twice", "--check")):
        status, said = run(*fresh, *request)
        assert (status, "02-twice reads 04-depot" in said) == (2, True)
    assert run(*fresh, "battery", "--check")[0] == 0


@pytest.mark.parametrize(("deaths", "status"), [(1, 0), (execute.MOST_STARTS, 1)])
def test_a_kernel_that_dies_on_starting_is_started_again(book, run, monkeypatch, deaths, status):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    (book / "ipykernel_launcher.py").write_text(
        "import pathlib, runpy\n"
        f"starts = pathlib.Path({str(book / 'starts')!r})\n"
        "starts.write_text(starts.read_text() + '|' if starts.exists() else '|')\n"
        f"assert len(starts.read_text()) > {deaths}, 'Address already in use'\n"
        "runpy.run_module('ipykernel', run_name='__main__')\n"
    )
    write_chapter("04-depot", BATTERY)
    assert run("book", "--only", "depot")[0] == status
    assert len((book / "starts").read_text(encoding="utf-8")) == min(deaths + 1, execute.MOST_STARTS)


def test_a_failing_cell_fails_the_build_and_names_its_chapter(book, run):
    status, said = run("book", "--only", "4")
    assert status == 1
    assert "chapter 04-depot failed" in said
    assert "no depot" in said
    assert not (book / "_build/html").exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "prices.fuel_per_ll=8"], "Did you mean 'fuel_per_l'"),
        (["--only", "01-batery"], "Did you mean '01-battery'"),
        (["--profile", "fast"], "unknown profile"),
        (["--case", "missing.csv"], "missing.csv"),
        (["--matrix", "km.csv"], "needs --case"),
        (["--column", "delivery=kg"], "--column needs --case"),
        ([*OWN_ORDERS[1:], "--only", "paper"], "only the paper's"),
        (["--check", "--publish"], "Choose one"),
    ],
)
def test_bad_input_stops_before_any_work(book, run, arguments, message):
    status, said = run("book", *arguments)
    assert status == 2
    assert message in said
    assert not (book / "_build").exists()


def test_a_build_replaces_nothing_that_it_did_not_write(book, run):
    (book / "mine/html").mkdir(parents=True)
    assert run("book", "--out", "mine")[0] == 2
    assert [path.name for path in (book / "mine").iterdir()] == ["html"]


def test_a_notebook_without_a_parameters_cell_is_refused(book, run):
    path = book / "notebooks/01-battery.ipynb"
    path.write_text(path.read_text(encoding="utf-8").replace('"parameters"', '"other"'))
    assert "no cell has the tag" in run("book")[1]


SOLVE = """
import hfvrp, os, pathlib
from hfvrp.study.runs.run import Run
if pathlib.Path("no-search").exists():
    Run.execute = None
    os.environ["HFVRP_JOBS"] = "1"
price = float(pathlib.Path("price").read_text())  # As an edit of the model would change a plan's cost.
small = hfvrp.vary(chapter.case, {"first_customers": 5, "prices.goods_per_kg": price})
runs = hfvrp.sweep(small, seeds=1, iterations=chapter.budget(tiny=1, quick=10, full=20))
chapter.table("cost", runs[["total_cost"]], "The cost.")
"""


def test_a_plain_build_prices_the_published_solves_again_and_a_change_gives_a_quick_run(
    book, run, monkeypatch
):
    monkeypatch.setattr(build, "write_site", lambda *arguments: None)
    monkeypatch.delenv("HFVRP_STRICT", raising=False)
    (book / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\nchapters: [file: notebooks/01-battery]"
    )
    write_chapter("01-battery", SOLVE)
    (book / "price").write_text("20")
    assert run("book", "--profile", "full", "--publish")[0] == 0

    (book / "no-search").touch()
    status, said = run("book", "--out", "plain")
    assert status == 0, said
    assert edition("01-battery", book, book / "plain").is_published

    (book / "no-search").unlink()
    (book / "price").write_text("21")
    status, said = run("book", "--out", "edited")
    assert (status, "priced otherwise" in said) == (0, True)
    assert edition("01-battery", book, book / "edited").label() == "this build's quick run"


def test_an_edited_chapter_runs_with_those_that_share_its_tables_and_the_rest_stay_published(book):
    def unchanged(**settings):
        notebooks = read_notebooks(book)
        found = build._unchanged(notebooks, notebooks, book, build.Settings("full", **settings))
        return [notebook.name[:2] for notebook in found]

    notebooks, full = read_notebooks(book), build.Settings("full").as_recorded()
    record.write_runs(
        book, {each.name: {"settings": full, "design": design(notebooks, each)} for each in notebooks}
    )
    for each in notebooks:
        (book / each.name).mkdir()
        (book / each.name / SOLVES).touch()
    assert unchanged() == ["01", "02", "03", "04"]
    assert unchanged(overrides={"prices.fuel_per_l": 9}) == []
    write_chapter("03-paper", "2 / 0", needs=["02-twice"])
    assert unchanged() == ["04"]


def test_only_brings_dependents_of_dependents(book):
    chosen = with_dependents(read_notebooks(book), ["battery"])
    assert [notebook.name for notebook in chosen] == ["01-battery", "02-twice", "03-paper"]


def test_the_front_page_counts_verdicts(tmp_path, monkeypatch):
    monkeypatch.setenv("HFVRP_OUT", str(tmp_path))
    record.write_runs(tmp_path, {"end": {"settings": {"profile": "quick"}}})
    (tmp_path / "tables/end").mkdir(parents=True)
    (tmp_path / "tables/end/all.csv").write_text("verdict\nreproduced\nnot reproduced\nreproduced\n")
    assert "<b>2</b> reproduced" in pages.tally("end", "all")


def test_init_lays_out_a_book_whose_parameter_file_holds_the_defaults(tmp_path, run):
    copy = tmp_path / "mine"
    assert run("init", str(copy))[0] == 0
    assert [each.name for each in read_notebooks(copy)] == [each.name for each in read_notebooks(COMPENDIUM)]
    case = hfvrp.load_case(copy / "orders.csv", copy / "params.yml")
    assert case.params == hfvrp.Parameters()
    assert len(case.nodes) == len((DATA / "starter/orders.csv").read_text(encoding="utf-8").splitlines()) - 1

    (copy / "params.yml").write_text("edited")
    assert run("init", str(copy))[0] == 2
    assert (copy / "params.yml").read_text(encoding="utf-8") == "edited"


def test_the_contents_list_every_notebook_and_none_is_committed_with_outputs():
    notebooks = read_notebooks(COMPENDIUM)
    assert {each.path for each in notebooks} == set(COMPENDIUM.glob("notebooks/[0-9]*.ipynb"))
    for notebook in notebooks:
        assert set(notebook.needs) <= {each.name for each in notebooks}
        assert not any(cell.get("outputs") for cell in json.loads(notebook.path.read_bytes())["cells"])
