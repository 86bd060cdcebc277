# SPDX-License-Identifier: GPL-2.0
"""Apply the series to a tree in the place of what was there before, or take it out.

The tree keeps what it was given.  given/files lists our files.  Among them are given/parts,
and the diffs in given/, which hold only the changes to the kernel's own files.  Up to 1.4.0
there were no parts, and the diffs were called *.patch, which the kernel's .gitignore drops.
"""

import contextlib
import filecmp
import os
import shutil
from pathlib import Path

from .parts import PARTS, PATCHES
from .patch import Patch, Refusal
from .sources import ROOT
from .stage import Stage

LIBRARY = "lib/utf8lookup"
HEADER = "include/linux/utf8lookup.h"
GIVEN = f"{LIBRARY}/given"
# Every changed file waits here before the first one is moved into place.
PENDING = ".utf8lookup-pending"
# Up to 1.3.0, these lines were in no patch.
FORMER_LINES = {"lib/Kconfig": 'source "lib/utf8lookup/Kconfig"\n',
                "lib/Makefile": "obj-$(CONFIG_UTF8_LOOKUP) += utf8lookup/\n",
                "Documentation/core-api/index.rst": "   utf8lookup/index\n"}


def has_library(tree: Path) -> bool:
    """Also if someone has deleted its folder."""
    return (tree / LIBRARY / "Kconfig").exists() or \
        LIBRARY in (tree / "lib/Kconfig").read_text(errors="replace")


def reverse_recorded(stage: Stage, diffs: list[Path]) -> None:
    for diff in sorted(diffs, reverse=True):
        # A vendor may have deleted a folder since, and our changes with it.
        present = [name for name in Patch(diff).changed if (stage.tree / name).exists()]
        stage.read(*present)
        only = [*(f"--include={name}" for name in present), "--exclude=*", diff]
        try:
            stage.git("apply", "--unidiff-zero", "--reverse", *only)
        except Refusal as why:
            # One that has been taken out by hand is as good.
            try:
                stage.git("apply", "--unidiff-zero", "--check", *only)
            except Refusal:
                raise Refusal(f"{diff} cannot be reversed, since its lines have been changed:\n"
                              f"{why}") from None


def reverse_known(stage: Stage) -> list[Patch]:
    """Without a record, try every patch that any version has had.  Returns those that were in."""
    found = []
    formers = [*map(Patch, sorted(ROOT.glob("patches/former/*.patch"), reverse=True))]
    # A former patch may hold one of today's, or lie under one.
    for patch in (*formers, *reversed(PATCHES), *formers):
        with contextlib.suppress(Refusal):
            stage.write(patch.applied_to(stage.read(*patch.changed), reverse=True))
            if patch.changed or any((stage.tree / name).exists() for name in patch.added):
                found.append(patch)
    return found


def take_back(stage: Stage) -> tuple[list[str], list[str]]:
    """Undo the earlier patches on the stage.  Returns the files and the parts that they had."""
    tree, parts = stage.tree, list(PARTS)
    if not has_library(tree):
        return [], parts
    # Versions 1.0.0 and 1.1.0 kept no record, and neither does git am.
    is_recorded = (tree / GIVEN / "files").exists()
    files = (tree / GIVEN / "files" if is_recorded else ROOT / "patches/former/files") \
        .read_text().split()
    diffs = [tree / name for name in files if name.endswith((".diff", ".patch"))]
    if is_recorded and all(diff.exists() for diff in diffs):
        reverse_recorded(stage, diffs)
    else:
        found = reverse_known(stage)
        files += [name for patch in PATCHES for name in patch.added]
        # This function came with the parts.
        if (tree / HEADER).exists() and "utf8_lookup_trim" in (tree / HEADER).read_text():
            parts = [part for part in PARTS if any(part in patch.parts for patch in found)]
    for name, line in FORMER_LINES.items():
        if (tree / name).exists():
            stage.write({name: stage.read(name)[name].replace(line, "")})
    if (tree / GIVEN / "parts").exists():
        parts = (tree / GIVEN / "parts").read_text().split()
    return [*files, HEADER], parts


def record(stage: Stage, parts: list[str]) -> None:
    texts = {f"{GIVEN}/parts": "".join(f"{part}\n" for part in parts)}
    for back, patch in enumerate(reversed(stage.patches)):
        if patch.changed:
            texts[f"{GIVEN}/{patch.path.stem}.diff"] = stage.git(
                "diff", f"HEAD~{back + 1}", f"HEAD~{back}", "--", *patch.changed)
    ours = [f"{GIVEN}/files", *texts, *(name for patch in stage.patches for name in patch.added)]
    stage.write(texts | {f"{GIVEN}/files": "\n".join(sorted(ours)) + "\n"})


def files_in(folder: Path) -> list[Path]:
    return [file.relative_to(folder) for file in folder.rglob("*") if file.is_file()]


def finish(tree: Path) -> None:
    """Carry out the pending changes, also those of a run that was killed.

    A file is replaced and never rewritten, so the tree may share its files by hard links.
    """
    pending = tree / PENDING
    for name in files_in(pending / "gone"):
        (tree / name).unlink(missing_ok=True)
        # A folder goes with its last file.
        with contextlib.suppress(OSError):
            for folder in name.parents[:-1]:
                if (tree / folder).exists():
                    (tree / folder).rmdir()
    for name in files_in(pending / "new"):
        (tree / name).parent.mkdir(parents=True, exist_ok=True)
        (pending / "new" / name).replace(tree / name)
    shutil.rmtree(pending, ignore_errors=True)


def resume(tree: Path) -> None:
    shutil.rmtree(tree / f"{PENDING}.partial", ignore_errors=True)
    finish(tree)


def deliver(stage: Stage, earlier: list[str]) -> bool:
    """Make the tree's files those of the stage.  False if they are that already."""
    tree, partial = stage.tree, stage.tree / f"{PENDING}.partial"
    shutil.rmtree(stage.folder / ".git")

    # What is the same keeps its date, so that make has nothing to do again.
    changes = {("new", name) for name in files_in(stage.folder) if not (tree / name).exists()
               or not filecmp.cmp(stage.folder / name, tree / name, shallow=False)}
    changes |= {("gone", Path(name)) for name in earlier
                if (tree / name).exists() and not (stage.folder / name).exists()}
    for _, name in changes:
        folder = next(parent for parent in (tree / name).parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise Refusal(f"cannot write in {folder}")
    for kind, name in changes:
        (partial / kind / name).parent.mkdir(parents=True, exist_ok=True)
        (partial / kind / name).write_bytes(
            (stage.folder / name).read_bytes() if kind == "new" else b"")
        (partial / kind / name).chmod(
            (tree / name).stat().st_mode if (tree / name).exists() else 0o644)
    if changes:
        partial.rename(tree / PENDING)
        finish(tree)
    return bool(changes)


def apply(stage: Stage, chosen: list[str]) -> None:
    """Without @chosen parts, the tree keeps its own."""
    resume(stage.tree)
    earlier, its_parts = take_back(stage)
    parts = chosen or its_parts
    stage.commit_series(parts)
    record(stage, parts)
    print(f"{stage.tree} now has utf8lookup, with the parts: {' '.join(parts)}"
          if deliver(stage, earlier) else f"{stage.tree} is up to date.")


def remove(stage: Stage) -> None:
    resume(stage.tree)
    earlier = take_back(stage)[0]
    for name in files_in(stage.folder):
        text = b"" if ".git" in name.parts else (stage.folder / name).read_bytes()
        if b"utf8_lookup_" in text or b"utf8_quick_" in text:
            raise Refusal(f"{name} would still use the library; take that change out by hand")
    print(f"Removed utf8lookup from {stage.tree}." if deliver(stage, earlier) else
          f"{stage.tree} does not have utf8lookup.")
