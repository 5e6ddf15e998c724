"""Where the published results are, for a chapter that reads another one's tables."""

import json
from pathlib import Path
from typing import Any

from hfvrp.io.bundled import COMPENDIUM
from hfvrp.io.inputs import CaseInputs
from hfvrp.model.errors import InputError

PUBLISHED = Path("data", "results")
RECORD = "runs.json"  # Of a build, and of the published results.

Runs = dict[str, dict[str, Any]]  # By chapter: its settings, seconds, date, hardware, versions and hashes.


def read_runs(folder: Path) -> Runs:
    try:
        return json.loads((folder / RECORD).read_bytes())
    except FileNotFoundError:
        return {}
    except ValueError as error:
        raise InputError(f"{folder / RECORD}: {error}") from None


def published_run(chapter: str, inputs: CaseInputs) -> tuple[Path, str] | None:
    """The folder of a chapter's published tables and their profile, if they came from these inputs."""
    # A notebook that is opened alone runs one folder below its book.
    books = Path.cwd(), Path.cwd().parent, COMPENDIUM
    folder = next((book / PUBLISHED for book in books if (book / PUBLISHED / RECORD).is_file()), None)
    if folder is None or not (run := read_runs(folder).get(chapter)):
        return None
    return (folder / chapter, run["settings"]["profile"]) if had_inputs(run, inputs) else None


def had_inputs(run: dict[str, Any], inputs: CaseInputs) -> bool:
    theirs = {key: value for key, value in run["settings"].items() if value and key != "profile"}
    return theirs == {
        key: value for key, value in json.loads(json.dumps(vars(inputs), default=str)).items() if value
    }
