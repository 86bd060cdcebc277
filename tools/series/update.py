# SPDX-License-Identifier: GPL-2.0
"""Apply the series to a tree, in the place of whatever an earlier version put there.

The tree keeps what it was given.  given/files lists our files, and among them are the
patches in given/, which hold only the changes to the kernel's own files.
"""

import contextlib
import filecmp
import os
import shutil
from pathlib import Path

from .sources import ROOT
from .stage import Patch, Refusal, Stage

LIBRARY = "lib/utf8lookup"
GIVEN = f"{LIBRARY}/given"
# Every changed file waits here before the first one is moved into place.
PENDING = ".utf8lookup-pending"
# Up to 1.3.0, these lines were in no patch.
FORMER_LINES = {"lib/Kconfig": b'source "lib/utf8lookup/Kconfig"\n',
                "lib/Makefile": b"obj-$(CONFIG_UTF8_LOOKUP) += utf8lookup/\n",
                "Documentation/core-api/index.rst": b"   utf8lookup/index\n"}


def take_back(stage: Stage) -> list[str]:
    """Undo the earlier patches on the stage.  Returns the files that came with them."""
    listing = stage.tree / GIVEN / "files"
    if listing.exists():
        earlier = listing.read_text().split()
        for name in sorted((name for name in earlier if name.endswith(".patch")), reverse=True):
            try:
                stage.apply(Patch(stage.tree / name), "--reverse")
            except Refusal:
                # One that has been taken out by hand is as good.
                stage.apply(Patch(stage.tree / name), "--check")
    else:
        # Versions 1.0.0 and 1.1.0 kept nothing, and neither does git am.
        earlier = (ROOT / "patches/former/files").read_text().split()
        for patch in (*reversed(stage.patches),
                      *map(Patch, sorted(ROOT.glob("patches/former/*.patch")))):
            with contextlib.suppress(Refusal):
                stage.apply(patch, "--reverse")
    for name, line in FORMER_LINES.items():
        stage.take(name)
        (stage.folder / name).write_bytes((stage.folder / name).read_bytes().replace(line, b""))
    return earlier


def record(stage: Stage) -> None:
    (stage.folder / GIVEN).mkdir()
    ours = [f"{GIVEN}/files"]
    for back, patch in enumerate(reversed(stage.patches)):
        ours += patch.added
        if patch.changed:
            ours.append(f"{GIVEN}/{patch.path.name}")
            (stage.folder / ours[-1]).write_text(stage.git(
                "diff", f"HEAD~{back + 1}", f"HEAD~{back}", "--", *patch.changed))
    (stage.folder / GIVEN / "files").write_text("\n".join(sorted(ours)) + "\n")


def files_in(folder: Path) -> list[Path]:
    return [file.relative_to(folder) for file in folder.rglob("*") if file.is_file()]


def finish(tree: Path) -> None:
    """Carry out the pending changes, also those of a run that was killed.

    A file is replaced and never rewritten, so the tree may share its files by hard links.
    """
    pending = tree / PENDING
    for name in files_in(pending / "gone"):
        (tree / name).unlink(missing_ok=True)
        # The folder goes with its last file.
        with contextlib.suppress(OSError):
            (tree / name).parent.rmdir()
    for name in files_in(pending / "new"):
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (pending / "new" / name).replace(tree / name)
    shutil.rmtree(pending, ignore_errors=True)


def apply(stage: Stage) -> None:
    tree, partial = stage.tree, stage.tree / f"{PENDING}.partial"
    shutil.rmtree(partial, ignore_errors=True)
    finish(tree)
    earlier = take_back(stage)
    stage.commit_series()
    record(stage)
    shutil.rmtree(stage.folder / ".git")

    # What is the same keeps its date, so that make has nothing to do again.
    changes = {("new", name) for name in files_in(stage.folder) if not (tree / name).exists()
               or not filecmp.cmp(stage.folder / name, tree / name, shallow=False)}
    changes |= {("gone", Path(name)) for name in earlier
                if (tree / name).exists() and not (stage.folder / name).exists()}
    if not changes:
        print(f"{tree} is up to date.")
        return
    for _, name in changes:
        folder = next(parent for parent in (tree / name).parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise Refusal(f"cannot write in {folder}")
    for kind, name in changes:
        (partial / kind / name).parent.mkdir(parents=True, exist_ok=True)
        (partial / kind / name).write_bytes(
            (stage.folder / name).read_bytes() if kind == "new" else b"")
        (partial / kind / name).chmod(0o644)
    partial.rename(tree / PENDING)
    finish(tree)
    print(f"Added utf8lookup to {tree}; CONFIG_UTF8_LOOKUP enables it.")
