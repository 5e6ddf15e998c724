"""A table as the book shows it. Its CSV file keeps every digit, and the columns' own names."""

import re
from collections.abc import Mapping
from html import escape
from numbers import Real
from typing import Any

import pandas as pd

from hfvrp.study.statistics import NO_PLAN

HEADINGS = {"total_cost": "total cost", "co2_kg": "CO₂ (kg)", "distance_km": "km"}
_NUMBER = "\N{INVISIBLE SEPARATOR}"  # Marks a cell to align on the right, on its way through pandas.


def has_labels(table: pd.DataFrame) -> bool:
    return table.index.name is not None or not pd.api.types.is_integer_dtype(table.index)


def table_html(table: pd.DataFrame, formats: Mapping[str, str] | str | None = None) -> str:
    shown = table.astype(object)
    for place, column in enumerate(table.columns):
        values = shown.iloc[:, place]
        form = (formats.get(column) if isinstance(formats, Mapping) else formats) or _format_for(values)
        shown.iloc[:, place] = [_cell(value, form) for value in values]
    notes = _move_reasons_out(shown)
    shown = shown.rename(columns=HEADINGS)
    if has_labels(table):
        shown = _with_labels_as_columns(shown)
    with pd.option_context("display.max_colwidth", None):
        html = shown.to_html(index=False, border=0, justify="left")
    html = html.replace(f"<td>{_NUMBER}", '<td class="number">')
    # A narrow column would otherwise break a name at its hyphen, and squeeze a sentence to a word a line.
    html = re.sub(r"<td>(?=[^<]{1,14}<)", '<td class="name">', html)
    html = re.sub(r"<td>(?=[^<]{40})", '<td class="sentence">', html)
    return f'<div style="overflow-x: auto">{html}</div>{notes}'


def _format_for(values: pd.Series) -> str:
    """One number of decimals for a whole column, so that its digits line up."""
    numbers = [abs(float(value)) for value in values.dropna() if isinstance(value, Real)]
    if all(number.is_integer() for number in numbers):
        return "{:z,.0f}"
    largest = max(numbers)
    return "{:z,.1f}" if largest >= 100 else "{:z.2f}" if largest > 1 else "{:z.3f}"


def _cell(value: Any, form: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return f"{_NUMBER}–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    return _NUMBER + form.format(value) if isinstance(value, Real) else str(value)


def _move_reasons_out(shown: pd.DataFrame) -> str:
    """Replace each reason for having no plan by the number of a note. Returns the notes."""
    if NO_PLAN not in shown:
        return ""
    numbers = {reason: number for number, reason in enumerate(filter(None, shown[NO_PLAN].unique()), 1)}
    shown[NO_PLAN] = [f"note {numbers[reason]}" if reason else "" for reason in shown[NO_PLAN]]
    return "".join(f'<p class="caption">Note {number}. {escape(why)}</p>' for why, number in numbers.items())


def _with_labels_as_columns(shown: pd.DataFrame) -> pd.DataFrame:
    """pandas would give the labels' names a row of their own. A group's label is written once."""
    labels = shown.index.to_frame(index=False).astype(str)
    repeated = (labels == labels.shift()).cummin(axis=1)
    repeated.iloc[:, -1] = False
    labels = labels.mask(repeated, "")
    flat = shown.reset_index(drop=True)
    for place, name in enumerate(shown.index.names):
        heading = (*[""] * (flat.columns.nlevels - 1), name or "") if flat.columns.nlevels > 1 else name or ""
        flat.insert(place, heading, labels.iloc[:, place], allow_duplicates=True)
    return flat
