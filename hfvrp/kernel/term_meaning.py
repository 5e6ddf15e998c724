"""What means the same in numba as in Python. A term that uses anything else is not compiled.

numba's whole numbers overflow, 3 ** -1 is 0 there, and `is` and `round` have rules of their own.
"""

import builtins
import dis
import math
import re
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

OPERATORS = {"+", "-", "*", "/", "//", "%", "[]"}
BUILT_IN = {"abs", "bool", "enumerate", "float", "int", "len", "max", "min", "range", "sum", "zip"}
_NAMES = "ceil cos e exp floor hypot inf isinf isnan log nan pi sin sqrt"
MATHEMATICS = {module: {name: getattr(module, name) for name in _NAMES.split()} for module in (math, np)}
REFUSED = re.compile("IS_OP|UNARY_INVERT|IMPORT_NAME|STORE_(ATTR|GLOBAL|SLICE|SUBSCR)")
SURE_POWERS, LARGEST_WHOLE = (0, 1, 2, 3), 10**9


class Doubtful(Exception):
    """The arguments are the function's code, and the line that might mean something else in numba."""


def check(code: CodeType, names: dict[str, Any]) -> None:
    """Raise Doubtful at the first step of a function that is not sure. `names` are its outer variables."""
    steps = list(dis.get_instructions(code))
    for before, step, after in zip([steps[0], *steps], steps, [*steps[1:], steps[-1]], strict=False):
        if isinstance(step.argval, CodeType):
            check(step.argval, names)
        elif step.opname == "BINARY_OP":
            same_line = [other for other in steps if _line(other) == _line(step)]
            if not _is_sure_operator(before, step, after, same_line):
                raise Doubtful(code, _line(step))
        elif REFUSED.fullmatch(step.opname) or not _is_sure_operand(step, names):
            raise Doubtful(code, _line(step))


def is_sure_value(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(is_sure_value, value))
    if isinstance(value, np.ndarray):
        return value.dtype in (float, bool)
    if isinstance(value, int | np.int64):
        return abs(int(value)) <= LARGEST_WHOLE
    return isinstance(value, float | str)


def restricted(module: ModuleType) -> ModuleType:
    """A copy of math or numpy that has only what is sure, so that anything else fails to compile."""
    copy = ModuleType(module.__name__)
    vars(copy).update(MATHEMATICS[module])
    return copy


def _is_sure_operator(
    before: dis.Instruction, step: dis.Instruction, after: dis.Instruction, line: list[dis.Instruction]
) -> bool:
    symbol = step.argrepr.removesuffix("=")
    if symbol == "**":
        return _is_constant(before) and (isinstance(before.argval, float) or before.argval in SURE_POWERS)
    if symbol == "*" and after.opname.startswith("STORE"):  # A running product of whole numbers may overflow.
        read = [each.argrepr.split(", ") for each in line if each.opname.startswith("LOAD_FAST")]
        is_running = any(after.argrepr.split(", ")[0] in names for names in read)
        return not is_running or any(isinstance(each.argval, float) for each in line)
    return symbol in OPERATORS


def _is_sure_operand(step: dis.Instruction, names: dict[str, Any]) -> bool:
    if _is_constant(step):
        return is_sure_value(step.argval)
    if step.opname not in ("LOAD_GLOBAL", "LOAD_DEREF"):
        return True
    if step.argval not in names:
        return step.argval in BUILT_IN or not hasattr(builtins, step.argval)
    value = names[step.argval]
    if isinstance(value, ModuleType):
        return value.__name__ in ("math", "numpy")
    is_mathematics = any(value is each for own in MATHEMATICS.values() for each in own.values())
    return is_mathematics or isinstance(value, FunctionType) or is_sure_value(value)


def _is_constant(step: dis.Instruction) -> bool:
    return step.opname in ("LOAD_CONST", "LOAD_SMALL_INT") and isinstance(step.argval, int | float)


def _line(step: dis.Instruction) -> int | None:
    return step.positions.lineno if step.positions else None
