"""The record of a build, and the published copy of its tables in data/results."""

import hashlib
import json
import lzma
import os
import platform
import re
import shutil
import subprocess
from collections.abc import Iterable
from datetime import date
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from boltons.fileutils import atomic_save

from hfvrp.io.bundled import DATA
from hfvrp.model.errors import InputError
from hfvrp.study.pages.published import RECORD, Runs, read_runs
from hfvrp.study.runs.stored import SOLVES

PACKAGE = Path(__file__).resolve().parents[1]
PACKAGES = (
    "hfvrp",
    "numba",
    "numpy",
    "pandas",
    "scipy",
    "highspy",
    "matplotlib",
    "papermill",
    "jupyter-book",
)


def write_runs(folder: Path, runs: Runs) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with atomic_save(folder / RECORD, overwrite_part=True) as file:
        file.write(json.dumps(dict(sorted(runs.items())), indent=1).encode() + b"\n")


def machine() -> dict[str, Any]:
    """Today's date, the hardware, and the versions that decide the numbers."""
    cpu_info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpu_info.read_text()) if cpu_info.is_file() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    return {
        "date": date.today().isoformat(),
        "hardware": f"{processor}, {os.cpu_count()} cores, {platform.system()}",
        "versions": {"Python": platform.python_version(), **{name: _version(name) for name in PACKAGES}},
    }


def package_code(package: Path = PACKAGE) -> str:
    """A hash of all the code between a case's file and its plan."""
    return fingerprint(package, [f"{layer}/**/*.py" for layer in ("io", "model", "kernel", "solvers")])


def book_code(package: Path = PACKAGE, data: Path = DATA, cases: str = "*") -> str:
    """A hash of the code and the data that a chapter's solves come from.

    `cases` names the folders that there were at the time, so that a new one outdates nothing.
    """
    folders = [f"cases/{name}/*" for name in cases.split()]
    return package_code(package) + fingerprint(data, [*folders, "params/*.yml"])


def case_folders(data: Path = DATA) -> str:
    return " ".join(sorted({file.parent.name for file in data.glob("cases/*/*.csv")}))


def fingerprint(folder: Path, patterns: Iterable[str]) -> str:
    """A hash of the names and lines of these files, which is the same for any line ends or YAML comments."""
    names = {file.relative_to(folder).as_posix() for pattern in patterns for file in folder.glob(pattern)}
    lines = {name: (folder / name).read_bytes().splitlines() for name in sorted(names) if "/." not in name}
    for name in (name for name in lines if name.endswith(".yml")):
        lines[name] = [line for line in lines[name] if not line.startswith(b"#")]
    return hashlib.sha256(repr(lines).encode()).hexdigest()[:12]


def publish(out: Path, published: Path, chapters: Iterable[str], solves: Path) -> None:
    """Replace these chapters' published tables and solves with those of the build in `out`."""
    built, kept = read_runs(out), read_runs(published)
    published.mkdir(parents=True, exist_ok=True)
    for name in chapters:
        with TemporaryDirectory(prefix=".new-", dir=published) as folder:
            new = Path(folder, name)
            new.mkdir()
            for file in (out / "tables" / name).glob("*"):
                if file.is_file() and file.suffix != ".tex":
                    shutil.copy(file, new)
            written = (solves / name / SOLVES).with_suffix("")
            (new / SOLVES).write_bytes(lzma.compress(written.read_bytes() if written.is_file() else b""))
            replace_folder(published / name, new)
        kept[name] = built[name]
        write_runs(published, kept)


def commit(folder: Path, *paths: str) -> str:
    """The commit that `folder` is at, and whether any of `paths` have been edited since."""

    def git(*words: str) -> str:
        try:
            return subprocess.run(["git", *words], cwd=folder, capture_output=True, text=True).stdout.strip()
        except OSError:
            return ""

    edited = git("status", "--porcelain", "--", *paths)
    return (git("rev-parse", "--short", "HEAD") or "unknown") + " with later edits" * bool(edited)


def replace_folder(folder: Path, new: Path | None = None) -> None:
    """Put `new` in the place of `folder`, or only remove that: wholly, or not at all.

    Windows refuses to move a folder in which a file is open. Deleting it file by file would leave half.
    """
    with TemporaryDirectory(prefix=".old-", dir=folder.parent, ignore_cleanup_errors=True) as scrap:
        old = Path(scrap, folder.name)
        try:
            if folder.exists():
                folder.rename(old)
            if new:
                new.rename(folder)
        except OSError as error:
            if old.exists():
                old.rename(folder)
            raise InputError(
                f"{folder} could not be replaced ({error.strerror}), and is as it was. "
                "Close any program that has one of its files open, and build again."
            ) from None


def require_published(published: Path, chapters: Iterable[str], settings: dict[str, Any]) -> None:
    """Refuse, before any work, a check that has nothing to compare with."""
    runs = read_runs(published)
    for name in chapters:
        if name not in runs:
            raise InputError(f"--check: {published} has no results of {name}. --publish writes them.")
        if runs[name]["settings"] != settings:
            used = ", ".join(f"{key} {value}" for key, value in runs[name]["settings"].items() if value)
            raise InputError(
                f"--check: the published results of {name} are those of {used}. Ask for the same."
            )


def _version(package: str) -> str:
    try:
        return version(package)
    except PackageNotFoundError:
        return "from source"
