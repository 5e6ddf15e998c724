"""Read a user's file as text, whatever saved it."""

import json
import re
import unicodedata
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import chardet

from hfvrp.io.limits import MB, MOST_BYTES
from hfvrp.model.errors import InputError

# A few French or Spanish names fit the rarer encodings about as well, so those must win by a margin.
# Each further encoding would be mistaken for some of these. A case file can name any.
ENCODINGS = ("utf-8", "utf-16-le", "utf-16-be", "gb18030", "big5", "cp1251", "cp1252")
RARER, MARGIN = ("cp1250", "cp1253", "cp1254", "cp932"), 1.5
# Only these words tell one encoding from another, and among a table's numbers a detector overlooks them.
FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x000-9@-\xff]*")
# An older chardet, such as Colab's, misreads short names. With it, only Unicode is read.
CAN_GUESS = tuple(map(int, chardet.__version__.split(".")[:2])) >= (7, 7)
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_bytes(path: Path, limit: int = MOST_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size, so the read is bounded too.
            if path.stat().st_size <= limit and len(data := file.read(limit + 1)) <= limit:
                return data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    raise InputError(f"{path}: the file is larger than the limit of {limit / MB:g} MB")


def read_text(path: Path, limit: int = MOST_BYTES) -> str:
    return decode(read_bytes(path, limit), str(path))


def is_workbook(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # A look into a pipe would use it up.
            with path.open("rb") as file:
                return file.read(4) in (ZIP, OLD_OFFICE)
    return False


def decode(data: bytes, source: str, encoding: str | None = None) -> str:
    """The text, with one kind of line end, composed accents, and no Markdown fence around it."""
    if data.startswith((ZIP, OLD_OFFICE, b"%PDF", b"\x89PNG", b"\x1f\x8b")):
        raise InputError(f"{source}: this is not a text file")
    try:
        text = data.decode(encoding or encoding_of(data)).removeprefix("\ufeff")
    except UnicodeError:
        fix = "For a table, a case file names the right one, as in `encoding: cp1250`"
        raise InputError(f"{source}: this is not text in {encoding or 'a known encoding'}. {fix}.") from None
    text = unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))
    if text[:100].lstrip().startswith("```"):
        return re.sub(r"(?m)^```\w* *$", "", text)
    return text


def encoding_of(data: bytes, stated: str | None = None) -> str:
    """A case file's `stated` encoding is for those of its files that are not UTF-8."""
    if stated and data.decode(errors="ignore").encode() != data:
        return stated
    if (marked := json.detect_encoding(data)) != "utf-8" or data.isascii() or not CAN_GUESS:
        return marked
    words = b"  ".join(word[0] for word in islice(FOREIGN_WORD.finditer(data), 5000))
    options: dict[str, Any] = {"include_encodings": ENCODINGS + RARER, "compat_names": False}
    guesses = chardet.detect_all(data if b"\0" in words else words, ignore_threshold=True, **options)
    best = max(guesses, key=lambda guess: guess["confidence"] / (MARGIN if guess["encoding"] in RARER else 1))
    return best["encoding"] or marked
