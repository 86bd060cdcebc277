# SPDX-License-Identifier: GPL-2.0
"""ext4 images with large directories, made without a kernel."""

import functools
import subprocess
from collections.abc import Sequence
from pathlib import Path

from base.errors import Failure
from base.process import attempt, run

from .build import compiled

CASEFOLD, ENCRYPT = 0x40000000, 0x800
STRICT = "encoding=utf8,encoding_flags=strict"
# So that every run builds the same index.
HASH_SEED = "hash_seed=" + "-".join("1" * digits for digits in (8, 4, 4, 4, 12))
# Enough for several blocks, so that e2fsck builds an index.
FIRST_NAMES = 400


@functools.cache
def filler() -> Path:
    return compiled("fill", "gcc", Path(__file__).with_name("fill.c"), "-lext2fs", "-lcom_err")


def make(image: Path, *options: object, encoding: str = STRICT, size: str = "32M") -> Path:
    image.unlink(missing_ok=True)
    run("mkfs.ext4", "-q", "-E", f"{encoding},{HASH_SEED}", *options, image, size)
    return image


def debugfs(image: Path, request: str, *options: str) -> str:
    return run("debugfs", "-w", *options, "-R", request, image)


def flip_flags(image: Path, directory: str, flags: int) -> None:
    now = int(debugfs(image, f"stat {directory}").partition("Flags: ")[2].split()[0], 16)
    debugfs(image, f"set_inode_field {directory} flags {now ^ flags:#x}")


def add(image: Path, directory: str, names: Sequence[bytes]) -> None:
    subprocess.run([filler(), image, directory], input=b"".join(name + b"\0" for name in names),
                   check=True)


def add_without_folding(image: Path, directory: str, names: Sequence[bytes]) -> None:
    """Each name goes where its own bytes hash to, which is wrong unless it folds to itself."""
    flip_flags(image, directory, CASEFOLD)
    add(image, directory, names)
    flip_flags(image, directory, CASEFOLD)


def reindex(image: Path) -> None:
    status, output = attempt("e2fsck", "-fyD", image)
    if status > 1:
        raise Failure(output)


def add_directories(image: Path, listings: dict[str, Sequence[bytes]], folded: bool = True) -> None:
    """The large ones get an index."""
    for directory, names in listings.items():
        debugfs(image, f"mkdir {directory}")
        flip_flags(image, directory, CASEFOLD * folded)
        add(image, directory, names[:FIRST_NAMES])
    reindex(image)
    for directory, names in listings.items():
        add(image, directory, names[FIRST_NAMES:])
