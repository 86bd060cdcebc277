# SPDX-License-Identifier: GPL-2.0
"""Usage: python3 -m series write TREE FOLDER [PART...] | apply TREE [PART...] | remove TREE"""

import fcntl
import os
import shlex
import shutil
import sys
import tempfile
from pathlib import Path

from . import update
from .parts import check_sources, in_order
from .patch import Refusal
from .record import LIBRARY
from .stage import Misfit, Stage


def write(stage: Stage, folder: Path, parts: list[str]) -> None:
    """The folder ends up with the whole series, or is not there."""
    if update.has_library(stage.tree):
        raise Refusal(f"{stage.tree} has {LIBRARY} already; "
                      "name a tree without it, or update this one with add-to-kernel.sh")
    parts = stage.commit_series(parts)
    partial = Path(f"{folder}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    stage.format_patches(partial.absolute(), parts)
    partial.rename(folder)
    print(*sorted(folder.iterdir()), sep="\n")


def way_on(action: str, tree: str, parts: list[str]) -> str:
    words = ["make", "series", f"KSRC={tree}", f"PARTS={' '.join(parts)}"] if action == "write" \
        else ["tools/add-to-kernel.sh", tree, *parts]
    return f"\nTo go on with the other parts, run:\n  {shlex.join(words)}" * bool(parts)


def main(action: str, tree: str, *words: str) -> None:
    with tempfile.TemporaryDirectory() as temporary:
        if action == "write":
            shutil.rmtree(words[0], ignore_errors=True)
        parts = in_order(words[action == "write":])
        check_sources()
        stage = Stage(Path(tree).expanduser().absolute(), Path(temporary))
        if action != "write":
            fcntl.flock(os.open(stage.tree, os.O_RDONLY), fcntl.LOCK_EX)
        try:
            if action == "write":
                write(stage, Path(words[0]), parts)
            elif action == "remove":
                update.remove(stage)
            else:
                update.apply(stage, parts)
        except Misfit as misfit:
            raise Refusal(f"{misfit}{way_on(action, tree, misfit.others)}") from None


try:
    main(*sys.argv[1:])
except Refusal as refusal:
    sys.exit(f"{refusal}\nThe tree was not changed.")
except OSError as error:
    sys.exit(f"{error.filename or tempfile.gettempdir()}: {error.strerror}")
