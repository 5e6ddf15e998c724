"""A table as the book shows it."""

import re
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

_NUMBER = "\N{INVISIBLE SEPARATOR}"  # Marks a cell to align on the right, on its way through pandas.


def has_labels(table: pd.DataFrame) -> bool:
    return table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)


def table_html(table: pd.DataFrame, formats: Mapping[str, str] | str | None = None) -> str:
    shown = table.astype(object)
    for place, column in enumerate(table.columns):
        form = formats.get(column) if isinstance(formats, Mapping) else formats
        shown.iloc[:, place] = [_cell(value, form) for value in shown.iloc[:, place]]
    with pd.option_context("display.max_colwidth", None):
        html = shown.to_html(index=has_labels(table), border=0, justify="left")
    html = html.replace(f"<td>{_NUMBER}", '<td class="number">')
    # A narrow column would otherwise break a name at its hyphen, and squeeze a sentence to a word a line.
    head, start, body = html.partition("<tbody>")
    body = re.sub(r"<(td|th(?: rowspan[^>]*)?)>(?=[^<]{1,14}<)", r'<\1 class="name">', body)
    html = head + start + re.sub(r"<(td|th(?: rowspan[^>]*)?)>(?=[^<]{40})", r'<\1 class="sentence">', body)
    return f'<div style="overflow-x: auto">{html}</div>'


def _cell(value: Any, form: str | None) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return f"{_NUMBER}–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if form is None and isinstance(value, Integral):
        return f"{_NUMBER}{value:,}"
    return _NUMBER + (form or ("{:,.2f}" if abs(float(value)) >= 10 else "{:.4g}")).format(value)
