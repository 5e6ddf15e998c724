"""Load a user's costs and rules from a Python file. This runs the file, so only `terms=` leads here."""

import runpy
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path

from hfvrp.model.errors import InputError
from hfvrp.model.terms import Term


def load_terms(path: str | Path) -> tuple[Term, ...]:
    """Every function in the file that is marked with `@hfvrp.cost` or `@hfvrp.rule`, in the file's order."""
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file of terms")
    try:
        with redirect_stdout(sys.stderr):  # A print in the file must not spoil --json.
            names = runpy.run_path(str(path), run_name="hfvrp_terms")
    except SyntaxError as error:
        raise InputError(_at(error.filename or path, error.lineno, error.msg, error.text)) from None
    except (Exception, SystemExit) as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        line, code = (frames[-1].lineno, frames[-1].line) if frames else (None, None)
        raise InputError(_at(path, line, cause, code)) from None
    terms = {id(value): value for value in names.values() if isinstance(value, Term)}
    if not terms:
        raise InputError(f"{path}: the file has no terms. Put @hfvrp.cost or @hfvrp.rule above a function")
    return tuple(terms.values())


def _at(path: str | Path, line: int | None, cause: str, code: str | None) -> str:
    return f"{path}{f', line {line}' if line else ''}: {cause:.300}" + (
        f"\n  {code.strip():.200}" if code else ""
    )
