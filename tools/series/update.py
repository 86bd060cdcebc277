# SPDX-License-Identifier: GPL-2.0
"""Apply the series to a tree in the place of what was there before, or take it out.

It changes only what the tree's record proves to be ours, and otherwise refuses with the tree
untouched.  A run trusts nothing that a killed one has left, and works it all out again.
"""

import contextlib
import filecmp
import itertools
import os
import re
import shutil
from pathlib import Path

from . import record
from .parts import PARTS
from .patch import Refusal
from .record import LIBRARY, RECORD, Record
from .stage import Stage

# Every new text waits here before the first is moved into place, in case the disk fills.
WAITING = ".utf8lookup-new"
REPLACED = "utf8lookup-replaced"
NO_RECORD = f"""{{}} has the library, but no record in {LIBRARY}/given that can be used.
If it took the series by git am, update or remove it with git: revert or drop those commits.
Otherwise run --remove with the add-to-kernel.sh of utf8lookup 1.5.0 (commit 3ef3b2d) first."""


def has_library(tree: Path) -> bool:
    """Also if someone has deleted its folder."""
    return (tree / LIBRARY / "Kconfig").exists() or \
        LIBRARY in (tree / "lib/Kconfig").read_text(errors="replace")


def take_back(stage: Stage) -> Record:
    """Undo the earlier changes on the stage, and return their record."""
    old = record.read(stage)
    if not old and (has_library(stage.tree) or (stage.tree / RECORD).exists()):
        raise Refusal(NO_RECORD.format(stage.tree))
    old = old or Record()
    edited = [name for name, digests in old.files.items() if (stage.tree / name).exists()
              and record.digest(stage.tree / name) not in digests]
    # A vendor may have deleted a folder since, and our changes with it.
    for name, text in stage.read(*(name for name in old.changes
                                   if (stage.tree / name).exists())).items():
        if results := [*filter(None, (record.undo(way, text) for way in old.changes[name]))]:
            stage.write({name: max(results)[1]})
        else:
            edited.append(name)
    if edited:
        raise Refusal("What utf8lookup has written was edited in:\n  " + "\n  ".join(edited) +
                      "\nKeep those edits elsewhere, as with git diff, and undo them for this run.")
    return old


def refuse_to_dangle(stage: Stage, gone: list[str], new: Record) -> None:
    """The tree's own files may have come to use the library, or a header of ours."""
    names = [re.escape(Path(name).name) for name in gone
             if name.endswith(".h") and not name.startswith(LIBRARY)]
    names += ["utf8lookup/", "utf8_lookup_"] * bool(gone and not new.files)
    if not names:
        return
    search = ["grep", "--no-index", "-lzE", "|".join(names), "--", "*.[chS]", "*Kconfig*",
              "*Makefile", "*Kbuild", "*/index.rst", f":!{REPLACED}*", f":!{WAITING}"]
    users = {name for name in stage.git("-C", stage.tree, *search, fine=1).split("\0")[:-1]
             if name not in gone and not (stage.folder / name).exists()}
    users |= {*stage.git(*search, fine=1).split("\0")[:-1]}
    if users:
        raise Refusal(f"{' '.join(sorted(users))} would still use what is to be removed")


def keep_replaced(tree: Path, old: Record) -> None:
    """A record before version 4 cannot show whether a file was edited."""
    for name in old.files:
        (tree / WAITING / REPLACED / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(tree / name, tree / WAITING / REPLACED / name)
    folder = next(folder for number in itertools.count(1) if not (
        folder := tree / (REPLACED + f"-{number}" * (number > 1))).exists())
    (tree / WAITING / REPLACED).rename(folder)
    print(f"The old record cannot show edits, so the files that it lists are kept in {folder}.")


def delete(tree: Path, name: str) -> None:
    """A folder goes with its last file."""
    (tree / name).unlink(missing_ok=True)
    for folder in Path(name).parents[:-1]:
        with contextlib.suppress(OSError):
            (tree / folder).rmdir()


def deliver(stage: Stage, old: Record, new: Record) -> bool:
    """Make the tree's files those of the stage.  False if they are that already.

    A file is replaced and never rewritten, so the tree may share its files by hard links.
    """
    tree, waiting = stage.tree, stage.tree / WAITING
    # What is the same keeps its date, so that make has nothing to do again.
    changed = [name for name in {*new.files, *old.changes, *new.changes}
               if (stage.folder / name).exists() and not (
                   (tree / name).is_file() and filecmp.cmp(stage.folder / name, tree / name,
                                                           shallow=False))]
    gone = [name for name in old.files if name not in new.files]
    if theirs := [name for name in changed if name in new.files and name not in old.files
                  and os.path.lexists(tree / name)]:
        raise Refusal(f"The tree has a file of its own called {' '.join(theirs)}")
    refuse_to_dangle(stage, gone, new)
    if not changed and not gone and old == new:
        return False

    # A file comes before those that name it, and goes after them.
    def rank(name: str) -> tuple[bool, bool, bool, str]:
        return (name not in new.files and name not in gone, name.endswith(("Kbuild", "Kconfig")),
                not name.endswith(".h"), name)

    texts = [(RECORD, new.or_else(old).text()),
             *((name, (stage.folder / name).read_bytes()) for name in sorted(changed, key=rank)),
             (RECORD, new.text())]
    for name in (RECORD, *changed, *gone):
        folder = next(parent for parent in (tree / name).parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise Refusal(f"cannot write in {folder}")
    try:
        waiting.mkdir()
        for number, (name, text) in enumerate(texts):
            (waiting / str(number)).write_bytes(text)
            (waiting / str(number)).chmod(
                (tree / name).stat().st_mode if (tree / name).exists() else 0o644)
        if old.files and not (tree / RECORD).exists():
            keep_replaced(tree, old)
    except OSError as error:
        shutil.rmtree(waiting, ignore_errors=True)
        raise Refusal(f"cannot write in {tree}: {error.strerror}") from None

    for number, (name, _) in enumerate(texts[:-1]):
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (waiting / str(number)).replace(tree / name)
    for name in sorted(gone, key=rank, reverse=True):
        delete(tree, name)
    if new.files:
        (waiting / str(len(texts) - 1)).replace(tree / RECORD)
    else:
        delete(tree, RECORD)
    shutil.rmtree(waiting)
    return True


def apply(stage: Stage, chosen: list[str]) -> None:
    """Without @chosen parts, a patched tree keeps its own, and a new one gets all that fit."""
    old = take_back(stage)
    parts = stage.commit_series(chosen or old.parts)
    new = Record(parts, {name: [record.digest(stage.folder / name)]
                         for patch in stage.patches for name in patch.added})
    for name, text in stage.read(*(name for patch in stage.patches
                                   for name in patch.changed)).items():
        new.changes[name] = [record.changes_between(stage, stage.original(name), text)]
    print(f"{stage.tree} now has utf8lookup, with the parts: {' '.join(parts)}"
          if deliver(stage, old, new) else f"{stage.tree} is up to date.")
    others = [] if chosen else [part for part in PARTS if part not in parts and stage.fits(part)]
    if others:
        print(f"It could also take: {' '.join(others)}.  For that, name all the parts to have.")


def remove(stage: Stage) -> None:
    if deliver(stage, take_back(stage), Record()):
        print(f"Removed utf8lookup from {stage.tree}.")
    else:
        delete(stage.tree, RECORD)
        print(f"{stage.tree} does not have utf8lookup.")
