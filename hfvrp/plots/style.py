"""The one style. Colours follow Okabe and Ito's palette, and no meaning rests on red against green alone."""

import io
import math
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import matplotlib as mpl
from cycler import cycler
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from hfvrp.model.parameters import Vehicle

FUEL: dict[str, Any] = {"color": "#D1381F", "linestyle": "-"}
ELECTRIC: dict[str, Any] = {"color": "#009E73", "linestyle": "--"}
PAPER: dict[str, Any] = {"color": "#222222", "linestyle": ":"}  # What the paper published.
# For all other series. Red and green are kept for the two powertrains.
COLOURS = ("#0072B2", "#E69F00", "#CC79A7", "#56B4E9", "#5D3A9B", "#8C6D31", "#777777", "#000000")
GREY, PALE = "#777777", "#DDDDDD"

WIDTH = 8.0  # Inches: the book's column.
CHINESE_FONTS = (
    "Noto Sans CJK SC", "Noto Sans SC", "Source Han Sans SC", "Source Han Sans CN", "PingFang SC",
    "Hiragino Sans GB", "Heiti SC", "Microsoft YaHei", "SimHei", "SimSun", "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei", "Noto Sans CJK JP", "Droid Sans Fallback", "Arial Unicode MS",
)  # fmt: skip

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@cache
def _chinese_font() -> list[str]:
    """One that is installed, if any. matplotlib's own list lacks fonts that came after its first run."""
    manager = font_manager.fontManager
    if set(manager.get_font_names()).isdisjoint(CHINESE_FONTS):
        for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
            with suppress(OSError, RuntimeError):  # A font that matplotlib cannot read.
                manager.addfont(path)
    installed = set(manager.get_font_names())
    return [font for font in CHINESE_FONTS if font in installed][:1]


@cache
def _settings() -> Any:
    return {
        "font.family": ["DejaVu Sans", *_chinese_font()],
        "font.size": 10,
        "axes.titlesize": 11,
        "axes.titlelocation": "left",
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "axes.grid": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#EBEBEB",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "legend.title_fontsize": 9,
        "lines.linewidth": 1.6,
        "figure.constrained_layout.use": True,
        "image.cmap": "cividis",
        "savefig.dpi": 150,
        "svg.hashsalt": "hfvrp",
        "svg.fonttype": "none",  # Text stays text.
        "pdf.fonttype": 42,  # TrueType, which publishers ask for.
    }


def use_style() -> None:
    """Make the style matplotlib's default. Every chapter does."""
    mpl.rcParams.update(_settings())


def styled(draw: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Let `draw` work in the style, and leave the caller's own settings as they were."""

    @wraps(draw)
    def in_style(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Returned:
        with mpl.rc_context(_settings()):
            return draw(*args, **kwargs)

    return in_style


class StyledFigure(Figure):
    """Shows itself in a notebook, whether or not pyplot has been loaded."""

    def _repr_png_(self) -> tuple[bytes, dict[str, float]]:
        return to_image(self), {"width": 100 * self.get_figwidth()}


@styled
def subplots(rows: int = 1, columns: int = 1, height: float = 3.4, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the book's column, and its axes. `height` is the whole figure's, in inches."""
    figure = StyledFigure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


@styled
def panels(names: Iterable[object], height: float = 3.4, **options: Any) -> tuple[Figure, dict[Any, Axes]]:
    """A row of titled axes, one for each name.

    >>> figure, axes = plots.panels(["today", "next year"], sharey=True)
    """
    names = list(names)
    figure, grid = subplots(1, len(names), height, squeeze=False, **options)
    for name, ax in zip(names, grid.flat, strict=True):
        ax.set_title(plain(name))
    return figure, dict(zip(names, grid.flat, strict=True))


def canvas(ax: Axes | None, height: float = 3.4) -> tuple[Any, Axes]:
    """The caller's axes, or else new ones."""
    return subplots(height=height) if ax is None else (ax.get_figure(), ax)


@styled
def to_image(figure: Figure, kind: str = "png") -> bytes:
    """The bytes of a PNG, PDF or SVG file."""
    for text in figure.findobj(Text):  # Labels that were added outside the style.
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_chinese_font()])))
    image, undated = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in a script that has no font here.
        figure.savefig(image, format=kind, metadata=undated.get(kind))
    return image.getvalue()


def plain(name: object) -> str:
    """A user's name, kept from being read as mathematics or as a hidden legend entry."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def line_of(vehicle: Vehicle) -> dict[str, Any]:
    return ELECTRIC if vehicle.electric else FUEL


def legend_below(ax: Axes, title: str | None = None) -> None:
    """One entry for each label, under the figure, where it can cover nothing."""
    figure: Any = ax.get_figure()
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legends.clear()
    if entries:
        rows = math.ceil(len(entries) / 5)
        columns = math.ceil(len(entries) / rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, title=title)
