import json
import re
from html import unescape

import numpy as np
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text
from scipy.spatial.distance import cdist

import hfvrp
from hfvrp import Case, Plan, Route, plots
from hfvrp.model.geometry import places
from hfvrp.plots import style
from tests.cases import EXAMPLES

NAMES = ["<b>", r"$\nonsense$", "</script>"]
NODES = pd.DataFrame(
    {"id": ["depot", *NAMES], "x": [0, 10, 0, -7], "y": [0, 0, 20, 3], "delivery": [0, 5, 5, 5]}
)
PLAN = Plan((Route("fuel", tuple(NAMES[:2])), Route("electric", (NAMES[2],))))


def test_routes_follow_their_stops_and_powertrains_differ_by_more_than_colour():
    case = Case(NODES)
    fuel, electric = plots.routes(case, hfvrp.evaluate(case, PLAN)).axes[0].lines
    assert fuel.get_xydata().tolist() == [[0, 0], [10, 0], [0, 20], [0, 0]]
    assert (fuel.get_color(), electric.get_color()) == (plots.FUEL["color"], plots.ELECTRIC["color"])
    assert fuel.get_linestyle() != electric.get_linestyle()


def test_an_infeasible_plan_is_marked():
    case = Case(NODES)
    figure = plots.routes(case, hfvrp.evaluate(case, Plan(PLAN.routes[:1])))
    assert "INFEASIBLE" in figure.axes[0].get_title("left")


@pytest.mark.parametrize("plan", [PLAN, Plan(())], ids=["a plan", "no routes"])
def test_every_figure_draws_with_awkward_names_and_open_windows(plan):
    case = Case(NODES, name=NAMES[1])
    evaluation = hfvrp.evaluate(case, plan)
    figures = [
        plots.routes(case, evaluation),
        plots.windows(case),
        plots.speed_curve(case),
        plots.schedule(evaluation),
        plots.load_and_battery(evaluation),
        plots.cost_bars({NAMES[1]: evaluation.costs}),
    ]
    assert all(plots.to_image(figure).startswith(b"\x89PNG") for figure in figures)


def test_a_matrix_alone_is_laid_out_with_its_distances():
    km = Case(NODES).distances
    at = places(Case(NODES.drop(columns=["x", "y"]), matrix=km))
    assert np.allclose(cdist(at, at), km)


def test_names_reach_an_interactive_figure_as_data():
    case = Case(NODES)
    html = plots.day_player(case, hfvrp.evaluate(case, PLAN))
    figure = json.loads(unescape(re.search(r'data-figure="(.*?)"', html)[1]))
    assert [node[3] for node in figure["nodes"]] == ["depot", *NAMES]
    assert html.count("</script>") == 1


def texts(figure):
    return {text.get_text() for text in figure.findobj(Text)}


def test_a_map_numbers_its_vehicles():
    case = Case(NODES)
    boxed = [
        text for text in plots.routes(case, hfvrp.evaluate(case, PLAN)).axes[0].texts if text.get_bbox_patch()
    ]
    assert [text.get_text() for text in boxed] == ["1", "2"]


def test_figures_show_depots_roads_and_volumes():
    folder = EXAMPLES / "extended/smooth"
    matrices = {name: folder / f"{name}.csv" for name in ("matrix", "minutes", "roads")}
    case = hfvrp.load_case(folder / "nodes.csv", folder / "params.yml", **matrices)
    evaluation = hfvrp.evaluate(case, hfvrp.load_plan(folder / "plan.json", case))
    assert {"depot", "north"} <= texts(plots.routes(case, evaluation))
    assert {"ring", "lane", "other roads"} <= texts(plots.speed_curve(case))
    assert any(text.endswith("from north") for text in texts(plots.schedule(evaluation)))
    volume = plots.load_and_battery(evaluation).axes[1]
    assert volume.get_ylabel() == "volume (m³)"
    assert volume.lines[0].get_ydata()[0] == evaluation.trips[0].visits[0].volume > 0


def test_a_figure_shows_itself_without_pyplot():
    shown, _ = DisplayFormatter().format(plots.speed_curve(Case(NODES)))
    assert "image/png" in shown


def test_chinese_labels_are_drawn_with_a_font_that_matplotlib_has_not_listed(monkeypatch):
    if not style._chinese_font():
        pytest.skip("no Chinese font is installed")
    manager = font_manager.fontManager
    files = {font.fname for font in manager.ttflist if font.name in style.CHINESE_FONTS}
    monkeypatch.setattr(manager, "ttflist", [font for font in manager.ttflist if font.fname not in files])
    style._chinese_font.cache_clear()

    def drawn(label):
        figure = Figure(figsize=(1, 1))
        figure.text(0.2, 0.2, label)
        return plots.to_image(figure)

    assert drawn("成本") != drawn("路径")  # Boxes would look the same.
