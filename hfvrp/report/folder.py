"""Write files into a folder, each whole or not at all, and never over someone else's work.

A list of checksums in the folder records what was written. Only a file that still matches is replaced.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from uuid import uuid4

from boltons.fileutils import atomic_save

from hfvrp.model.errors import InputError

RECORD = ".hfvrp-files.json"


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
        for path in (folder / name for name in names if os.path.lexists(folder / name)):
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
    # The record goes first and holds old and new checksums, so a run cut short blocks no later one.
    record = _record(folder) | {
        name: [*present.get(name, ()), _checksum(content)] for name, content in written.items()
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with ExitStack() as drafts:  # Once all are written they are renamed, the last one first.
            for name, content in {**written, RECORD: json.dumps({"hfvrp": record}).encode()}.items():
                draft = folder / f".{uuid4().hex}.part"
                drafts.callback(draft.unlink, missing_ok=True)  # The library leaves it if the disk is full.
                file = drafts.enter_context(atomic_save(str(folder / name), part_file=draft.name))
                file.write(content)
                file.flush()
                os.fsync(file.fileno())  # A full disk must show before the first renaming.
        for name in files.keys() - written.keys():
            with suppress(InputError):
                if check_folder(folder, [name], inputs):
                    (folder / name).unlink()
    except OSError as error:
        raise InputError(f"{error.filename2 or folder}: could not be written ({error.strerror})") from None
    return [folder / name for name in written]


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
