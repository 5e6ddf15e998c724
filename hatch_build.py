"""Choose the files of the wheel and of the source archive: those that git tracks."""

import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The wheel carries these inside the package, where hfvrp/io/bundled.py looks for them.
COMPENDIUM = (
    "_config.yml",
    "_toc.yml",
    "benchmarks/measurements.py",
    "benchmarks/tuned.txt",
    "book/",
    "data/",
    "notebooks/",
)


class TrackedFiles(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        places = build_data["force_include"]
        for file in self.files():
            if self.target_name == "sdist" or file.startswith("hfvrp/"):
                places[file] = file
            elif file.startswith(COMPENDIUM):
                places[file] = f"hfvrp/_compendium/{file}"

    def files(self) -> list[str]:
        """Outside a repository, as in a downloaded archive, these are all that .gitignore leaves."""
        root, names = Path(self.root), []
        with suppress(OSError, subprocess.CalledProcessError):
            listing = subprocess.run(["git", "ls-files", "-z"], cwd=root, capture_output=True, check=True)
            names = listing.stdout.decode().split("\0")
        if "pyproject.toml" not in names:
            found = (path.relative_to(root).as_posix() for path in root.rglob("*"))
            names = [name for name in found if not self.build_config.path_is_excluded(name)]
        return [name for name in names if (root / name).is_file()]
