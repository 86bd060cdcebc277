# SPDX-License-Identifier: GPL-2.0
"""Downloads and kernel builds, kept outside the checkout."""

import fcntl
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import Failure
from .paths import fresh

CACHE = Path(os.environ.get("UTF8LOOKUP_CACHE") or Path(
    os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
    "utf8lookup")).resolve()


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:10]


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep other runs of these tools away from @path."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = open(f"{path}.lock", "w")
    except OSError as error:
        raise Failure(f"Cannot write {error.filename}: {error.strerror}." + (
            "  Set UTF8LOOKUP_CACHE to a folder that you can write to."
            if path.is_relative_to(CACHE) else "")) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def cached(name: str, fill: Callable[[Path], object]) -> Path:
    """A cache directory that @fill has filled: whole, or not there at all."""
    path = CACHE / name
    with locked(path):
        if not path.exists():
            partial = fresh(Path(f"{path}.partial"))
            fill(partial)
            partial.rename(path)
    return path
