"""A chapter's solves, in the order that it asks for them, so that it can be executed again without a search.

`hfvrp book --publish` has them written down, and plain `hfvrp book` has them read back. A stored plan is
priced again, and is refused if the model of today gives it another cost.
"""

import json
import lzma
import math
import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from hfvrp.model.errors import InputError
from hfvrp.model.result import Result
from hfvrp.study.runs.run import Record, Run

SOLVES = "solves.jsonl.xz"  # Beside a chapter's published tables.
WRITE, READ = "HFVRP_WRITE_SOLVES", "HFVRP_READ_SOLVES"  # Each names a folder with one for every chapter.
EFFORTS = ["iteration", "seconds", "evaluations"]


class StaleError(Exception):
    """The stored solves are not those of this notebook and this model."""


def is_reading() -> bool:
    return READ in os.environ


def read_result(run: Run) -> Result:
    record = _read([str(run.algorithm), run.seed, run.iterations])
    try:
        result = run.result(record)
    except InputError as error:
        raise StaleError(f"a stored plan does not fit its case: {error}") from None
    was, plan = record["total_cost"], result.evaluation
    if not math.isclose(plan.total_cost, was, rel_tol=1e-9) or (result.found and not plan.feasible):
        raise StaleError(f"a stored plan of {was:,.2f} yuan is now priced otherwise: {plan}")
    return result


def write_result(run: Run, record: Record, result: Result) -> None:
    if WRITE in os.environ:
        history = pd.DataFrame(record["history"]).round({"seconds": 3})
        state = history.drop(columns=EFFORTS, errors="ignore").fillna(-1)
        is_news = state.ne(state.shift()).any(axis=1) | (history.index == len(history) - 1)
        slim = {"history": history[is_news].to_dict("list"), "total_cost": result.evaluation.total_cost}
        _write([str(run.algorithm), run.seed, run.iterations], record | slim)


def remembered(step: Callable[[], Any]) -> Any:
    """What a long `step` returns, which must suit JSON. It is stored in place of the solves that it makes."""
    if is_reading():
        return _read(step.__name__)
    folder = os.environ.pop(WRITE, None)
    outcome = json.loads(json.dumps(step(), default=lambda number: number.item()))
    if folder:
        os.environ[WRITE] = folder
        _write(step.__name__, outcome)
    return outcome


def _file(variable: str) -> Path:
    return Path(os.environ[variable], os.environ["HFVRP_CHAPTER"], SOLVES)


def _write(request: object, answer: object) -> None:
    """Plain text for now: one stream packs far better than a stream for each line."""
    (file := _file(WRITE).with_suffix("")).parent.mkdir(parents=True, exist_ok=True)
    with file.open("a", encoding="utf-8", newline="\n") as lines:
        print(json.dumps([request, answer], default=lambda number: number.item()), file=lines)


@cache
def _lines(file: Path) -> Iterator[bytes]:
    return iter(lzma.decompress(file.read_bytes()).splitlines())


def _read(request: object) -> Any:
    asked, answer = json.loads(next(_lines(_file(READ)), "[null, null]"))
    if asked != request:
        raise StaleError(f"the notebook asks for {request}, and the next stored solve is {asked}")
    return answer
