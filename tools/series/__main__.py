# SPDX-License-Identifier: GPL-2.0
"""Usage: python3 -m series write TREE FOLDER | apply TREE"""

import shutil
import sys
import tempfile
from pathlib import Path

from . import update
from .stage import Refusal, Stage


def write(stage: Stage, folder: Path) -> None:
    """The folder ends up with the whole series, or is not there."""
    if (stage.tree / update.LIBRARY / "Kconfig").exists():
        raise Refusal(f"{stage.tree} has {update.LIBRARY} already; "
                      "name a tree without it, or update this one with add-to-kernel.sh")
    stage.commit_series()
    partial = Path(f"{folder}.partial")
    shutil.rmtree(partial, ignore_errors=True)
    stage.format_patches(partial.absolute())
    partial.rename(folder)
    print(*sorted(folder.iterdir()), sep="\n")


def main(action: str, tree: str, folder: str = "") -> None:
    with tempfile.TemporaryDirectory() as temporary:
        if action == "write":
            shutil.rmtree(folder, ignore_errors=True)
        stage = Stage(Path(tree).expanduser().absolute(), Path(temporary))
        if action == "write":
            write(stage, Path(folder))
        else:
            update.apply(stage)


try:
    main(*sys.argv[1:])
except Refusal as refusal:
    sys.exit(f"{refusal}\nThe tree was not changed.")
except OSError as error:
    sys.exit(f"{error.filename}: {error.strerror}")
