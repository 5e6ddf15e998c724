"""Standard output and error that may fail, as on a full disk, without ending the command's work."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any


class _Outlet:
    """A text stream that notes its first failure, and drops what it is given from then on."""

    def __init__(self, stream: Any) -> None:
        self.stream = stream or io.StringIO()  # Python gives None for a stream that the shell has closed.
        self.failure: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):  # Not every terminal can write every name.
            stream.reconfigure(errors="backslashreplace")

    def write(self, text: str) -> int:
        self._attempt("write", text)
        return len(text)

    def flush(self) -> None:
        self._attempt("flush")

    def finish(self) -> None:
        self.flush()
        if self.failure:  # Python would try again as it ends, and complain.
            with suppress(OSError):
                self.stream.close()

    def _attempt(self, method: str, *arguments: str) -> None:
        try:
            if not self.failure:
                getattr(self.stream, method)(*arguments)
        except OSError as error:
            self.failure = error

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def deferring_failures() -> Iterator[None]:
    """Let the command finish and save its files. Only then exit with status 2 if its output was lost."""
    output, messages = _Outlet(sys.stdout), _Outlet(sys.stderr)
    try:
        with redirect_stdout(output), redirect_stderr(messages):
            yield
    finally:
        output.finish()
        # A reader that closes its pipe early, as `head` does, has all that it wanted.
        lost = None if isinstance(output.failure, BrokenPipeError) else output.failure
        if lost:
            print(f"error: standard output could not be written ({lost.strerror})", file=messages)
        messages.finish()
        if lost:
            sys.exit(2)
