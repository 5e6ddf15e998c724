"""Figures and tables as files for a thesis."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hfvrp.model.errors import InputError
from hfvrp.plots.style import to_image
from hfvrp.study.pages.table_html import has_labels, table_latex

IMAGES, TABLES = ("png", "pdf", "svg"), ("csv", "tex")


def export(
    thing: Figure | pd.DataFrame | pd.Series, name: str | Path, formats: Mapping[str, str] | str | None = None
) -> list[Path]:
    """Write a figure as PNG, PDF and SVG, or a table as CSV and LaTeX. Returns the files' paths.

    >>> hfvrp.export(figure, "thesis/battery")
    >>> hfvrp.export(table, "thesis/battery", formats="{:,.0f}")

    A `name` that ends in one of these types, such as `battery.pdf`, gives that file alone. Text in a PDF or
    SVG file stays text. The CSV file keeps every digit. The LaTeX table is rounded, by `formats` if you give
    them for all columns or by column, and needs the package booktabs.
    """
    if isinstance(thing, pd.DataFrame | pd.Series):
        table = pd.DataFrame(thing)
        if table.columns.nlevels == 1:
            table = table.drop(columns="result", errors="ignore")  # A sweep's whole results are no figures.
        csv = table.to_csv(index=has_labels(table), lineterminator="\n")
        files = dict(zip(TABLES, (csv.encode(), table_latex(table, formats).encode()), strict=True))
    elif isinstance(figure := getattr(thing, "figure", None), Figure):  # pandas and seaborn return axes.
        files = {kind: to_image(figure, kind) for kind in IMAGES}
    else:
        raise InputError(
            f"export takes a figure or a table, not {type(thing).__name__}. For a plan, use save."
        )
    stem, _, ending = str(name).rpartition(".")
    paths = {Path(f"{stem if ending in files else name}.{kind}"): kind for kind in files}
    paths = {path: kind for path, kind in paths.items() if ending not in files or kind == ending}
    try:
        for path, kind in paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(files[kind])
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    return list(paths)
