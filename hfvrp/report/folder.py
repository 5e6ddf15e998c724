"""Write files into a folder, each whole or not at all, and never over someone else's work.

A list of checksums in the folder records what was written. Only a file that still matches is replaced.
Several files cannot be replaced in one step, so a notice stands in the folder until all of them are.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from hfvrp.model.errors import InputError

RECORD = ".hfvrp-files.json"
NOTICE = "UNFINISHED.txt"
NOTICE_TEXT = b"hfvrp was stopped while it wrote here, so these files may be of two runs. Run it again.\n"
DRAFTS = f".{'[0-9a-f]' * 32}.part"


def check_folder(
    folder: Path, names: Iterable[str], inputs: Iterable[str | Path | None] = ()
) -> dict[str, list[str]]:
    """Refuse unless `names` may be written. Returns the checksum of each one that is there already."""
    try:
        parent = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
        if not (parent.is_dir() and os.access(parent, os.W_OK | os.X_OK)):
            raise InputError(f"{folder}: cannot write there, as {parent} is not a writable folder")
        record, present, faults = _record(folder), {}, []
        given = [Path(path) for path in inputs if path is not None and Path(path).is_file()]
        for path in (folder / name for name in (*names, NOTICE) if os.path.lexists(folder / name)):
            if path.is_file() and any(map(path.samefile, given)):
                faults.append(f"{path.name} is an input of this run")
            elif path.is_symlink() or not path.is_file() or path.name not in record:
                faults.append(f"{path.name} was not written by hfvrp")
            elif (checksum := _checksum(path.read_bytes())) not in record[path.name]:
                faults.append(f"{path.name} has been changed since hfvrp wrote it")
            else:
                present[path.name] = [checksum]
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}") from None
    if faults:
        raise InputError(
            f"{folder}: {'; '.join(faults)}. Nothing was replaced. Choose another folder, or move the file."
        )
    return present


def write_folder(
    folder: Path, files: Mapping[str, bytes | None], inputs: Iterable[str | Path | None] = ()
) -> list[Path]:
    """None removes an earlier run's file that this run has no use for."""
    written = {name: content for name, content in files.items() if content is not None}
    present = check_folder(folder, written, inputs)
    contents = {NOTICE: NOTICE_TEXT, **written}
    # The record goes first and holds old and new checksums, so a run cut short blocks no later one.
    record = _record(folder) | {
        name: [*present.get(name, ()), _checksum(content)] for name, content in contents.items()
    }
    contents = {RECORD: json.dumps({"hfvrp": record}).encode(), **contents}
    drafts = {name: folder / f".{uuid4().hex}.part" for name in contents}
    outdated = [name for name in files.keys() - written.keys() if _may_remove(folder, name, inputs)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for abandoned in folder.glob(DRAFTS):
            abandoned.unlink(missing_ok=True)
        for name, content in contents.items():
            _write_draft(drafts[name], content, like=folder / name)
        try:
            _put_in_place(folder, drafts, outdated)
        except KeyboardInterrupt:  # What remains takes a moment, and keeps the search's result.
            _put_in_place(folder, {name: draft for name, draft in drafts.items() if draft.exists()}, outdated)
            raise
    except OSError as error:
        raise InputError(f"{error.filename2 or folder}: could not be written ({error.strerror})") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    return [folder / name for name in written]


def _may_remove(folder: Path, name: str, inputs: Iterable[str | Path | None]) -> bool:
    try:
        return name in check_folder(folder, [name], inputs)
    except InputError:
        return False


def _write_draft(draft: Path, content: bytes, like: Path) -> None:
    with draft.open("xb") as file:
        if like.exists():
            shutil.copymode(like, draft)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # A full disk must show before the first renaming.


def _put_in_place(folder: Path, drafts: Mapping[str, Path], outdated: list[str]) -> None:
    for name, draft in drafts.items():
        draft.replace(folder / name)
    for name in (*outdated, NOTICE):
        (folder / name).unlink(missing_ok=True)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _record(folder: Path) -> dict[str, list[str]]:
    if not os.path.lexists(folder / RECORD):
        return {}
    try:
        return {
            name: list(sums) for name, sums in json.loads((folder / RECORD).read_bytes())["hfvrp"].items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        raise InputError(f"{folder}: {RECORD} was not written by hfvrp. Choose another folder.") from None
