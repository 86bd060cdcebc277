"""Apply the series to a tree in the place of what was there before, or take it out."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
import zlib
from pathlib import Path

from . import record
from .parts import PARTS, PATCHES
from .patch import Refusal, changed_files
from .record import GIVEN, LIBRARY, RECORD
from .stage import Stage, mode_of, text_in

REPLACED = "utf8lookup-replaced"
BY_HAND = f"""To go on, run this in the tree.  Then finish by hand what git could not take back:
  git apply -R --reject {{}}
Last, move away what is left of {LIBRARY}, with the record, and run this command again."""
NO_RECORD = """The tree has the library, but no record that can take it out: {}
If the series came by git am, revert or drop those commits.  Otherwise save your own edits of the
following files, and run this in the tree; if the library was committed, put a commit from before
that in the place of HEAD:
  git restore --source=HEAD -- {} && rm -rf {}"""
OURS = {name for patch in PATCHES for name in patch.added}
THEIRS = {name for patch in PATCHES for name in patch.changed}


def has_library(tree: Path) -> bool:
    """Also if someone has deleted its folder."""
    return (tree / LIBRARY / "Kconfig").exists() or \
        LIBRARY in (tree / "lib/Kconfig").read_text(errors="replace")


def take_back(stage: Stage) -> tuple[list[str], bool]:
    """Undo the earlier changes on the stage.  Returns their records, and whether one was old."""
    tree = stage.tree
    clear_waiting(tree)
    files = sorted(file for file in tree.glob(f"{RECORD}*") if file.suffix != ".rej")
    records = [text_in(file) for file in files]
    is_old = not records[0].startswith(record.HEADING) if records else has_library(tree)
    try:
        records = [record.from_old(stage)] if is_old else records
    except (Refusal, OSError, ValueError, KeyError) as why:
        raise Refusal(NO_RECORD.format(why, *(
            " ".join(sorted(name for name in names if (tree / name).exists()))
            for names in (THEIRS, {re.sub("(?<=/utf8lookup)/.*", "", name) for name in OURS})
        ))) from None
    try:
        record.undo(stage, records)
    except Refusal as why:
        raise Refusal(f"{why}, so git cannot take them back.\n" + BY_HAND.format(
            " ".join(str(file.relative_to(tree)) for file in files))) from None
    return records or [record.HEADING], is_old


def refuse_to_dangle(stage: Stage, gone: list[str]) -> None:
    """The tree's own sources may have come to use the library, or a header of ours."""
    names = [re.escape(Path(name).name) for name in gone
             if name.endswith(".h") and not name.startswith(LIBRARY)]
    names += ["utf8lookup/", "utf8_lookup_"] * (f"{LIBRARY}/Kconfig" in gone)
    if not names:
        return
    # git knows what is built and what is another checkout.  Debian's rules ignore every folder.
    sources = stage.git(f"--work-tree={stage.tree}", "ls-files", "-z", "--cached", "--others",
                        "--exclude-standard", "--exclude=!/*/", "--", "*.[chS]", "*Kconfig*",
                        "*Makefile", "*Kbuild", "*/index.rst", f":!{REPLACED}*").split("\0")[:-1]
    users = subprocess.run(
        ["xargs", "-0", "grep", "-lsE", "|".join(names)], capture_output=True, input=b"\0".join(
            bytes((stage.folder if (stage.folder / name).exists() else stage.tree) / name)
            for name in sources if name not in gone)).stdout.decode(errors="replace")
    if users := users.replace(str(stage.folder), str(stage.tree)):
        raise Refusal(f"{' '.join(users.split())} would still use what is to be removed")


def waiting(file: Path) -> Path:
    """Beside the file, since its folder may lie on another filesystem than the rest."""
    return file.with_name(f".{file.name}.utf8lookup")


def delete(tree: Path, file: Path) -> None:
    """A folder goes with its last file."""
    file.unlink(missing_ok=True)
    for folder in file.relative_to(tree).parents[:-1]:
        with contextlib.suppress(OSError):
            (tree / folder).rmdir()


def clear_waiting(tree: Path) -> None:
    for file in (*tree.glob(f"{GIVEN}/.*"), *(waiting(tree / name) for name in OURS | THEIRS)):
        if file.exists():
            delete(tree, file)


def deliver(stage: Stage, olds: list[str], is_old: bool, new: str) -> bool:
    """Make the tree's files those of the stage.  False if they are that already.

    A file is replaced and never rewritten, so the tree may share its files by hard links.
    """
    tree, known = stage.tree, {name for old in olds for name in changed_files(old)}
    if olds == [new] and not is_old and all((tree / name).exists() for name in known):
        return False
    gone = [name for name in known if not (stage.folder / name).exists()]
    if theirs := [name for patch in stage.patches for name in patch.added
                  if name not in known and os.path.lexists(tree / name)]:
        raise Refusal(f"The tree has a file of its own called {' '.join(theirs)}; move it away")
    refuse_to_dangle(stage, gone)

    # A file comes before those that name it, and goes after them.
    def rank(name: str) -> tuple[bool, bool, bool, str]:
        return name in THEIRS, name.endswith(("Kbuild", "Kconfig")), not name.endswith(".h"), name

    next_record = tree / f"{RECORD}-{zlib.crc32(ascii(new).encode()):x}"
    texts = {tree / RECORD: olds[0], next_record: new}
    # What is the same keeps its date, so that make has nothing to do again.
    texts |= {tree / name: text for name, text in stage.fetch(
        *sorted({*known, *changed_files(new)} - {*gone}, key=rank)).items()
        if not (tree / name).exists() or text_in(tree / name) != text}
    try:
        # Every text is written before the first is moved into place, in case the disk fills.
        for file, text in texts.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            waiting(file).write_bytes(text.encode(errors="surrogateescape"))
            waiting(file).chmod(file.stat().st_mode if file.exists() else mode_of(text))
        if is_old:
            kept = Path(tempfile.mkdtemp(prefix=f"{REPLACED}-", dir=tree))
            for name in known:
                (kept / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(tree / name, kept / name)
            print(f"The old record cannot show every edit, so the files are kept in {kept}.")
    except OSError as error:
        clear_waiting(tree)
        raise Refusal(f"cannot write {error.filename or f'in {tree}'}: {error.strerror}") from None

    for file in texts:
        waiting(file).replace(file)
    for name in sorted(gone, key=rank, reverse=True):
        delete(tree, tree / name)
    next_record.replace(tree / RECORD)
    for file in {*(tree / GIVEN).iterdir()} - {tree / RECORD}:
        file.unlink()
    return True


def apply(stage: Stage, chosen: list[str]) -> None:
    """Without @chosen parts, a patched tree keeps its own, and a new one gets all that fit."""
    olds, is_old = take_back(stage)
    parts = stage.commit_series(chosen or max(map(record.parts_of, olds), key=bool))
    new = record.text_of(stage, parts, f"HEAD~{len(stage.patches)}", "HEAD")
    print(f"{stage.tree} now has utf8lookup, with the parts: {' '.join(parts)}"
          if deliver(stage, olds, is_old, new) else f"{stage.tree} is up to date.")
    others = [] if chosen else [part for part in PARTS if part not in parts and stage.fits(part)]
    if others:
        print(f"It could also take: {' '.join(others)}.  For that, name all the parts to have.")


def remove(stage: Stage) -> None:
    had = deliver(stage, *take_back(stage), record.HEADING)
    delete(stage.tree, stage.tree / RECORD)
    print(f"Removed utf8lookup from {stage.tree}." if had else
          f"{stage.tree} does not have utf8lookup.")
