"""Draft a case file, with the likely answers in force and the open questions as comments."""

import os
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hfvrp.io.bundled import named_parameter_sets
from hfvrp.io.casefile import CaseFile, Lines, Question, as_line
from hfvrp.io.review import read_orders
from hfvrp.io.tables import Orders
from hfvrp.model.errors import InputError

MOST_ROUNDS = 8  # Of guessing: one answer can raise the next question.
BLOCKS = ("orders", "columns", "units", "kinds", "empty")  # Written with a line for each of their keys.
# What each key of a case file is for, and an example.
KEYS = {
    "orders": ("The table of orders. `where` chooses rows, and `skip` leaves some out.", ""),
    "join": ("More columns from another sheet or file.", "[{sheet: Shops, by: shop}]"),
    "columns": ("Which header is which column, if it is not recognised.", "{delivery: Goods}"),
    "units": ("Units that the headers do not state. Otherwise they are kg, km and minutes.", "{x: m, y: m}"),
    "kinds": ("What the codes in the column of kinds mean.", "{1: depot, 2: customer, 3: charger}"),
    "empty": ("Values that stand for an empty cell.", "{due: 0}"),
    "depot": (
        "A depot that the table lacks, in km or degrees. It may have hours: ready: 5:00, due: 20:00",
        "{x: 0, y: 0}",
    ),
    "encoding": ("How the text of a CSV file is saved.", ""),
    "decimal": ("The decimal mark.", ""),
    "matrix": ("Road distances. `minutes` gives driving times in the same way.", "km.csv"),
    "minutes": ("Driving times.", ""),
    "roads": ("Each leg's speed curve.", ""),
    "params": ("Your fleet and prices.", "fleet.yml"),
}


def questions(orders: Orders) -> list[Question]:
    """Each once, with those that stop a command first."""
    said = [*(fault.cause for fault in orders.faults), *orders.notes]
    asked = [each for each in said if isinstance(each, Question) and each.answers]
    return list({str(each.answers): each for each in asked}.values())


def guessed(orders: Orders) -> tuple[Orders, list[Question]]:
    """The table read again with the likely answers, and the questions that those answer."""
    settled: list[Question] = []
    for _ in range(MOST_ROUNDS):
        likely = [each for each in questions(orders) if each.is_likely and each not in settled]
        # Another sheet or fewer rows change what the other questions are about.
        likely = [each for each in likely if each.answers[0].keys() & {"orders", "join"}][:1] or likely
        file, before = orders.file, orders
        with suppress(InputError):  # A guess that makes the table unreadable stays an open question.
            for question in likely:
                file = file.with_lines(question.answers[0])
            orders = read_orders(file, orders.params) if likely else orders
        if orders is before:
            break
        settled += likely
    return orders, settled


def draft(orders: Orders, guesses: list[Question], folder: Path, params: str | None) -> str:
    """The text of a case file in `folder`. `params` is a named set, or a path from the working folder."""
    lines, open_questions = orders.file.lines(), questions(orders)
    if params:
        lines["params"] = params if params in named_parameter_sets() else Path(params).absolute()
    lines = _moved(lines, orders.file, folder)
    text = [
        "# This case file says how to read your files, which stay as they are.",
        "# Check each GUESS. Answer each QUESTION by taking the # from the lines of one answer.",
        "# Words in capitals stand for values of yours. Then run: hfvrp inspect THIS-FILE",
    ]
    for key, (purpose, example) in KEYS.items():
        body = [*_in_force(key, lines, guesses), *_asked(key, open_questions, orders.file.lines())]
        if body and key in BLOCKS:
            body = [f"{key}:", textwrap.indent("\n".join(body), "  ")]
        if body or example:
            text += ["", f"# {purpose}", *(body or [f"# For example, {key}: {example}"])]
    return "\n".join(text) + "\n"


def _in_force(key: str, lines: Lines, guesses: list[Question]) -> Iterator[str]:
    """The lines of this key, each below the guess that it comes from."""
    unsaid = [guess for guess in guesses if key in guess.answers[0]]
    entries = {} if key not in lines else lines[key] if key in BLOCKS else {key: lines[key]}
    for name, value in entries.items():
        whose = [
            each for each in unsaid if key not in BLOCKS or name in each.answers[0][key].keys() - {"file"}
        ]
        for guess in whose[:1]:
            unsaid.remove(guess)
            yield _comment(f"GUESS: {guess.doubt}.")
        yield as_line(name, value)


def _asked(key: str, open_questions: list[Question], given: Lines) -> Iterator[str]:
    """The questions that this key can answer, each with its answers as comments."""
    for question in open_questions:
        if answers := [answer[key] for answer in question.answers if key in answer]:
            yield _comment(f"QUESTION: {question.doubt}.")
        for answer in answers:
            if key not in BLOCKS:
                yield f"# {as_line(key, answer)}"
                continue
            new = {name: value for name, value in answer.items() if given.get(key, {}).get(name) != value}
            yield from (f"# {as_line(*each)}" for each in new.items())


def _comment(words: str) -> str:
    return textwrap.fill(words.replace("Warning: ", ""), 100, initial_indent="# ", subsequent_indent="#   ")


def _moved(lines: Any, file: CaseFile, folder: Path) -> Any:
    """With every path starting from `folder`."""
    if isinstance(lines, list):
        return [_moved(each, file, folder) for each in lines]
    if not isinstance(lines, dict):
        return lines
    moved = {key: _moved(value, file, folder) for key, value in lines.items()}
    for key in ("file", "params"):
        if isinstance(name := lines.get(key), str | Path) and (file.folder / name).is_file():
            moved[key] = Path(os.path.relpath((file.folder / name).resolve(), folder.resolve())).as_posix()
    return moved
