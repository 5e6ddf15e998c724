"""Load a user's costs, rules and laws from a Python file. This runs the file, so only `terms=` leads here."""

import importlib
import runpy
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

from hfvrp.model.errors import InputError
from hfvrp.model.settings import OWN_ALGORITHMS
from hfvrp.model.terms import Term


def load_terms(path: str | Path) -> tuple[Term, ...]:
    """Every function in the file that is marked as a cost, a rule or a law, in the file's order.

    Running the file also makes its algorithms known by their names.
    """
    if not Path(path).is_file():
        raise InputError(f"{path}: there is no such file of terms")
    folder = Path(path).resolve().parent
    try:
        # A print in the file must not spoil --json.
        with redirect_stdout(sys.stderr), _neighbours(folder):
            names = runpy.run_path(str(path), run_name="hfvrp_terms")
    except SyntaxError as error:
        raise InputError(_at(error.filename or path, error.lineno, error.msg, error.text)) from None
    except (Exception, SystemExit) as error:
        frames = list(traceback.extract_tb(error.__traceback__))
        frames = [
            each for each in frames if each.filename == str(path) or Path(each.filename).parent == folder
        ]
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        file, line, _, code = frames[-1] if frames else (path, None, None, None)
        raise InputError(_at(file, line, cause, code)) from None
    terms = {id(value): value for value in names.values() if isinstance(value, Term)}
    if not (terms or any(value is own for value in names.values() for own in OWN_ALGORITHMS.values())):
        raise InputError(
            f"{path}: the file has no terms. Put @hfvrp.cost, .rule, .law or .algorithm above a function"
        )
    return tuple(terms.values())


@contextmanager
def _neighbours(folder: Path) -> Iterator[None]:
    """Let the file import those beside it, as a script can, and then forget them.

    So the next load sees their edits, another folder may use their names, and they reach a worker process as
    code, not as names that it could not import.
    """
    known, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    sys.dont_write_bytecode = True  # Python would miss an edit that is made within the same second.
    importlib.invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_bytecode
        for name in set(sys.modules) - known:
            top = name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or folder / top)
            is_beside = file.exists() and (file == folder / f"{top}.py" or file.is_relative_to(folder / top))
            if is_beside and top not in known:
                del sys.modules[name]


def _at(path: str | Path, line: int | None, cause: str, code: str | None) -> str:
    return f"{path}{f', line {line}' if line else ''}: {cause:.300}" + (
        f"\n  {code.strip():.200}" if code else ""
    )
