# SPDX-License-Identifier: GPL-2.0
"""What a tree was given.  Only what this proves to be ours is ever replaced or removed.

Version 4 is the JSON file given/record, with these members:

    parts      the parts of the series
    files      for each file that we have added, the SHA-256 that it may have
    changes    for each of the kernel's own files, the ways in which we may have changed it

Those are lists of one.  While a run writes, they also hold what was there before, so that a
run after a kill knows either state.  Versions 1 to 3 had given/files, which lists our files,
among them diffs of the kernel's own.  Version 3 added given/parts.
"""

import hashlib
import json
import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple, TypeVar

from .patch import Patch, Refusal, occurrences
from .stage import Stage

T = TypeVar("T")
LIBRARY = "lib/utf8lookup"
RECORD = f"{LIBRARY}/given/record"
OLD_LIST, OLD_PARTS = f"{LIBRARY}/given/files", f"{LIBRARY}/given/parts"
# What versions 1 and 2 always stood for, and the lines that version 1 kept in no diff
ALL_OLD_PARTS = "vector bpf kunit docs casefold nls vfat exfat ntfs3"
OLD_LINES = {"lib/Kconfig": 'source "lib/utf8lookup/Kconfig"\n',
             "lib/Makefile": "obj-$(CONFIG_UTF8_LOOKUP) += utf8lookup/\n",
             "Documentation/core-api/index.rst": "   utf8lookup/index\n"}


class Change(NamedTuple):
    """We have put @ours in the place of @theirs.  The lines around it make it unique."""

    above: str
    theirs: str
    ours: str
    below: str
    # @theirs between its neighbours, which shows that nothing of ours is left there
    undone: str


@dataclass
class Record:
    parts: list[str] = field(default_factory=list)
    files: dict[str, list[str]] = field(default_factory=dict)
    changes: dict[str, list[list[Change]]] = field(default_factory=dict)

    def text(self) -> bytes:
        return json.dumps({"version": 4, **asdict(self)}, indent=1).encode() + b"\n"

    def or_else(self, old: "Record") -> "Record":
        return Record(self.parts or old.parts, joined(self.files, old.files),
                      joined(self.changes, old.changes))


def joined(one: dict[str, list[T]], other: dict[str, list[T]]) -> dict[str, list[T]]:
    return {name: one.get(name, []) + other.get(name, []) for name in one | other}


def digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def framed(text: str) -> str:
    """With a line that stands for its start, and one for its end."""
    return f"\0\n{text}\0"


def surroundings(text: str, other: str, line: str, count: str, least: int) -> tuple[str, str, str]:
    """A range of a hunk, between the fewest lines that tell it from all else in both texts."""
    lines = re.findall(".*\n|.+", framed(text))
    # An empty range is named by the line above it.
    start = int(line) + (count == "0")
    end = start + int(count or 1)
    for more in range(least, len(lines)):
        above, middle, below = ("".join(lines[max(first, 0):last]) for first, last in (
            (start - more, start), (start, end), (end, end + more)))
        if len(occurrences(above + middle + below, framed(text) + "\n" + framed(other))) == 1:
            break
    return above, middle, below


def changes_between(stage: Stage, before: str, after: str) -> list[Change]:
    blobs = [stage.git("hash-object", "-w", "--stdin", text=text).strip()
             for text in (before, after)]
    changes = []
    for hunk in re.findall(r"(?m)^@@ -(\d+),?(\d*) \+(\d+),?(\d*) @@",
                           stage.git("diff", "--text", "-U0", "--inter-hunk-context=3", *blobs)):
        old = surroundings(before, after, hunk[0], hunk[1], 1)
        above, ours, below = surroundings(after, before, hunk[2], hunk[3], 0)
        changes.append(Change(above, old[1], ours, below, "".join(old)))
    return changes


def undo(changes: list[Change], text: str) -> tuple[int, str] | None:
    """How many of the changes were in @text, and the text without them.  None if one is edited."""
    found, text = [], framed(text)
    for change in changes:
        places = occurrences(change.above + change.ours + change.below, text)
        if len(places) == 1:
            found.append((places[0] + len(change.above), change))
        # One that git or the user has taken out is as good.
        elif places or not occurrences(change.undone, text):
            return None
    for place, change in sorted(found, reverse=True):
        text = text[:place] + change.theirs + text[place + len(change.ours):]
    return len(found), text[2:-1]


def before_old_diffs(stage: Stage, name: str, diffs: list[Path]) -> str:
    now = stage.read(name)[name]
    for reverse in (True, False):
        try:
            for diff in sorted(diffs, reverse=reverse):
                stage.git("apply", "--unidiff-zero", *["--reverse"] * reverse,
                          f"--include={name}", diff)
            # If they apply again, they have been taken out already.
            return stage.read(name)[name] if reverse else now
        except Refusal:
            continue
        finally:
            stage.write({name: now})
    raise Refusal(f"{name}: the lines that {diffs[0].parent} records have been edited")


def from_old(stage: Stage) -> Record | None:
    """It takes our files as they are now.  A clone may lack the diffs, which git ignored."""
    tree = stage.tree
    names = {*(tree / OLD_LIST).read_text().split(), OLD_LIST, "include/linux/utf8lookup.h"}
    diffs = sorted(tree / name for name in names if name.endswith((".diff", ".patch")))
    if not all(diff.exists() for diff in diffs):
        return None
    parts = (tree / OLD_PARTS).read_text() if (tree / OLD_PARTS).exists() else ALL_OLD_PARTS
    record = Record(parts.split(), {name: [digest(tree / name)] for name in names
                                    if (tree / name).exists()})
    for name in {*OLD_LINES, *(name for diff in diffs for name in Patch(diff).changed)}:
        if (tree / name).exists():
            before = before_old_diffs(stage, name, [diff for diff in diffs
                                                    if name in Patch(diff).changed])
            record.changes[name] = [changes_between(
                stage, before.replace(OLD_LINES.get(name, ""), ""), stage.read(name)[name])]
    return record


def read(stage: Stage) -> Record | None:
    """None if there is no record that can be used."""
    if not (stage.tree / RECORD).exists():
        return from_old(stage) if (stage.tree / OLD_LIST).exists() else None
    try:
        stored = json.loads((stage.tree / RECORD).read_bytes())
        return None if stored["version"] != 4 else Record(stored["parts"], stored["files"], {
            name: [[Change(*change) for change in way] for way in ways]
            for name, ways in stored["changes"].items()})
    except (ValueError, KeyError, TypeError):
        return None
