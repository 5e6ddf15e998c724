"""Studies, in three folders: `runs` solves many cases, `claims` judges the paper, and `pages` shows results.

Chapters import from `toolkit`. A module also answers to its name without the folder, such as
`hfvrp.study.runner`, which is how the notebooks of people's forks name it.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

_FULL_NAMES = {
    f"{__name__}.{file.stem}": f"{__name__}.{file.parent.name}.{file.stem}"
    for file in Path(__file__).parent.glob("[a-z]*/[a-z]*.py")
}


class _ShortNames(MetaPathFinder, Loader):
    """Both names give the same module, which is loaded only when someone asks for it."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _FULL_NAMES else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_FULL_NAMES[module.__name__])


sys.meta_path.append(_ShortNames())
