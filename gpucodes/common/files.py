"""Writing a file so that a crash or a full disk leaves the old one whole, and taking turns at it."""

from __future__ import annotations

import contextlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from gpucodes.common.errors import StoreError


@contextlib.contextmanager
def replacing(path: Path, what: str) -> Iterator[TextIO]:
    """A new file, which takes the place of `path` if the block ends well. `what` names it in errors."""
    partial = path.parent / f"{path.name}.{uuid.uuid4().hex[:12]}.partial"
    try:
        with partial.open("w", encoding="utf-8") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise StoreError(f"cannot write the {what} {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def replace_file(path: Path, text: str, what: str) -> None:
    """Replace a file in one step."""
    with replacing(path, what) as file:
        file.write(text)


@contextlib.contextmanager
def locked(path: Path, what: str) -> Iterator[None]:
    """Wait until no other thread or process is in such a block for this path.

    The lock is a file beside it, for as long as the block lasts. FileLock notices one that was removed as it waited.
    """
    from filelock import FileLock  # slow to import

    lock = FileLock(f"{path}.lock")
    try:
        path.parent.stat()  # FileLock would make a missing folder
        lock.acquire()
    except OSError as error:
        raise StoreError(f"cannot write the {what} {path}: {error.strerror}") from None
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()
