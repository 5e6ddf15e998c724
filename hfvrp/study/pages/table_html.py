"""A table as HTML or LaTeX shows it. Its CSV file keeps every digit, and the columns' own names."""

from collections.abc import Iterator, Mapping, Sequence
from html import escape
from itertools import groupby, zip_longest
from numbers import Real
from typing import Any

import pandas as pd

from hfvrp.plots.studies import KEY_LABELS
from hfvrp.study.runs.statistics import NO_PLAN

HEADINGS = KEY_LABELS | {
    "total_cost": "total cost",
    "co2_kg": "CO₂ (kg)",
    "distance_km": "distance (km)",
    "charges": "charging stops",
    "noise": "noise (±)",
    "converged": "converged (generation)",
}
# What pdflatex cannot read, or would print as another sign.
LATEX_SIGNS = str.maketrans({"₂": "$_2$", "α": r"$\alpha$", "<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$"})
LONGEST_NAME, SHORTEST_SENTENCE = 14, 40  # Characters.

Formats = Mapping[str, str] | str | None


class Number(str):
    """A cell that is aligned on the right."""


def has_labels(table: pd.DataFrame) -> bool:
    return table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)


def table_html(
    table: pd.DataFrame,
    formats: Formats = None,
    anchors: Sequence[str] = (),
    links: Mapping[str, Sequence[str]] | None = None,
) -> str:
    """`anchors` are the ids of the rows. `links` has an address for each cell of some columns or labels."""
    shown, notes = _as_text(table, formats)
    labels = list(table.index.names) * has_labels(table)
    targets = {[*labels, *table.columns].index(name): each for name, each in (links or {}).items()}
    body = ""
    for row, (cells, anchor) in enumerate(zip_longest(shown.to_numpy(), anchors)):
        body += f'<tr id="{escape(anchor)}">' if anchor else "<tr>"
        for place, cell in enumerate(cells):
            link = targets[place][row] if place in targets else ""
            body += _cell_html(cell, "th" if place < len(labels) else "td", link)
        body += "</tr>\n"
    head = "".join(f"<tr>{row}</tr>" for row in _headings(shown.columns))
    html = f'<table class="dataframe">\n<thead>{head}</thead>\n<tbody>{body}</tbody></table>'
    below = "".join(f'<p class="caption">{escape(note)}</p>' for note in notes)
    return f'<div style="overflow-x: auto">{html}</div>{below}'


def _headings(columns: pd.Index) -> Iterator[str]:
    """A row for each level. Neighbours under the same heading share its cell."""
    paths = [column if isinstance(column, tuple) else (column,) for column in columns]
    for depth in range(1, columns.nlevels + 1):
        spans = [(path[-1], len(list(group))) for path, group in groupby(path[:depth] for path in paths)]
        yield "".join(f"<th{f' colspan={span}' * (span > 1)}>{escape(text)}</th>" for text, span in spans)


def _cell_html(cell: str, tag: str, link: str) -> str:
    kind = _css_class(cell)
    text = f'<a href="{escape(link)}">{escape(cell)}</a>' if link and cell else escape(cell)
    return f"<{tag}{f' class={kind}' * bool(kind)}>{text}</{tag}>"


def table_latex(table: pd.DataFrame, formats: Formats = None) -> str:
    from pandas.io.formats.style import Styler  # Slow to import.

    shown, notes = _as_text(table, formats)
    alignment = "".join(
        "r" if "number" in kinds else "p{5cm}" if "sentence" in kinds else "l"
        for kinds in map(set, shown.map(_css_class).to_numpy().T)
    )
    style = Styler(shown, escape="latex").hide(axis="index").format_index(escape="latex", axis="columns")
    latex = style.to_latex(column_format=alignment, hrules=True, multicol_align="c")
    return latex.translate(LATEX_SIGNS) + "".join(f"% {' '.join(note.split())}\n" for note in notes)


def _css_class(cell: str) -> str:
    """A narrow column would otherwise break a name at its hyphen, and squeeze a sentence to a word a line."""
    if isinstance(cell, Number):
        return "number"
    return "name" if len(cell) <= LONGEST_NAME else "sentence" if len(cell) >= SHORTEST_SENTENCE else ""


def _as_text(table: pd.DataFrame, formats: Formats) -> tuple[pd.DataFrame, list[str]]:
    """Every cell as text, with the labels as first columns. And the notes that say why there is no plan."""
    columns, notes = _label_columns(table), []
    for column, values in table.astype(object).items():
        levels = column if table.columns.nlevels > 1 else (column,)
        form = formats.get(column, formats.get(levels[0])) if isinstance(formats, Mapping) else formats
        form = form or _format_for(values)
        cells = [_cell(value, form) for value in values]
        if levels[0] == NO_PLAN:
            reasons = list(dict.fromkeys(filter(None, cells)))
            notes = [f"Note {number}. {reason}" for number, reason in enumerate(reasons, start=1)]
            cells = [f"note {reasons.index(reason) + 1}" if reason else "" for reason in cells]
        columns.append((levels, cells))
    headings: list[tuple[str, ...]] = []
    for levels, _ in columns:
        *above, heading = (_label(HEADINGS.get(level, level)) for level in levels)
        while (*above, heading) in headings:  # Styler wants them distinct.
            heading += " "
        headings.append((*above, heading))
    shown = pd.DataFrame([cells for _, cells in columns], dtype=object).T
    names = headings if table.columns.nlevels > 1 else [heading for (heading,) in headings]
    return shown.set_axis(pd.Index(names), axis="columns"), notes


def _label_columns(table: pd.DataFrame) -> list[tuple[Any, list[str]]]:
    """pandas would give the labels' names a row of their own. A group's label is written once."""
    if not has_labels(table):
        return []
    levels = {place: table.index.get_level_values(place) for place in range(table.index.nlevels)}
    labels = pd.DataFrame(levels).map(lambda label: _label(HEADINGS.get(label, label)))
    repeated = (labels == labels.shift()).cummin(axis=1)
    repeated.iloc[:, -1] = False
    above = [""] * (table.columns.nlevels - 1)
    cells = labels.mask(repeated, "").to_numpy().T.tolist()
    return [((*above, name or ""), column) for name, column in zip(table.index.names, cells, strict=True)]


def _label(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _format_for(values: pd.Series) -> str:
    """One number of decimals for a whole column, so that its digits line up."""
    numbers = [abs(float(value)) for value in values.dropna() if isinstance(value, Real)]
    if all(number.is_integer() for number in numbers):
        return "{:z,.0f}"
    largest = max(numbers)
    return "{:z,.1f}" if largest >= 100 else "{:z.2f}" if largest > 1 else "{:z.3f}"


def _cell(value: Any, form: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return Number("–")
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return Number(form.format(value)) if isinstance(value, Real) else str(value)
