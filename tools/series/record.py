"""What a tree was given, as a patch.  Whether it can be taken back is for git apply -R to say.

Version 5 is the file given/record: two lines of ours, and then a diff with git's usual context.
Its name is one that the kernel's .gitignore lets through.  A run keeps its own record beside
that one until it has finished, so after a kill each file is as one of the records says.
"""

import json
import re
from pathlib import Path

from .patch import Refusal, changed_files
from .stage import Stage

LIBRARY = "lib/utf8lookup"
GIVEN = f"{LIBRARY}/given"
RECORD = f"{GIVEN}/record"
HEADING = "This is what add-to-kernel.sh has changed, in version 5 of its record.\nParts: "
# What versions 1 and 2 always stood for, and the lines that version 1 kept in no diff
OLD_PARTS = "vector bpf kunit docs casefold nls vfat exfat ntfs3"
OLD_LINES = {"lib/Kconfig": 'source "lib/utf8lookup/Kconfig"\n',
             "lib/Makefile": "obj-$(CONFIG_UTF8_LOOKUP) += utf8lookup/\n",
             "Documentation/core-api/index.rst": "   utf8lookup/index\n"}


def text_of(stage: Stage, parts: list[str], before: str, after: str) -> str:
    """Without git's own headers, it also applies in a tree that lies within another repository."""
    return f"{HEADING}{' '.join(parts)}\n\n" + re.sub(
        r"(?m)^(diff --git|index|new file mode) .*\n", "", stage.git("diff", "-a", before, after))


def parts_of(record: str) -> list[str]:
    return record.removeprefix(HEADING).partition("\n")[0].split()


def undo_version_4(stage: Stage, file: Path) -> tuple[list[str], set[str]]:
    """JSON.  A change is the text above, theirs, ours, the text below, and theirs in its place."""
    stored = json.loads(file.read_bytes())
    for name, text in stage.fetch(*stored["changes"]).items():
        for way in stored["changes"][name]:
            undone = f"\n\0\n{text}\0"
            for above, theirs, ours, below, _ in way[::-1]:
                undone = undone.replace(f"\n{above}{ours}{below}", f"\n{above}{theirs}{below}", 1)
            if all(change[-1] in undone for change in way):
                stage.write({name: undone[3:-1]})
                break
        else:
            raise Refusal(f"{name} has changed at or beside our lines")
    return stored["parts"], {*stored["files"]}


def undo_versions_1_to_3(stage: Stage, folder: Path) -> tuple[list[str], set[str]]:
    """given/files lists our files, among them diffs.  Version 3 added given/parts."""
    names = {*(folder / "files").read_text().split(), "include/linux/utf8lookup.h"}
    for diff in sorted(name for name in names if name.endswith((".diff", ".patch")))[::-1]:
        text = (stage.tree / diff).read_text()
        stage.fetch(*changed_files(text))
        # If it applies again, it has been taken out already.
        if not stage.applies(text, "--unidiff-zero", "--reverse"):
            stage.git("apply", "--unidiff-zero", "--check", text=text)
    stage.write({name: text.replace(OLD_LINES[name], "")
                 for name, text in stage.fetch(*OLD_LINES).items()})
    parts = (folder / "parts").read_text() if (folder / "parts").exists() else OLD_PARTS
    return parts.split(), names


def from_old(stage: Stage) -> str:
    """An older record as version 5.  It takes our own files as they are now."""
    parts, ours = undo_version_4(stage, stage.tree / RECORD) if (stage.tree / RECORD).exists() \
        else undo_versions_1_to_3(stage, stage.tree / GIVEN)
    before, theirs = stage.snapshot(), stage.git("ls-files", "-z").split("\0")[:-1]
    stage.git("rm", "-rfq", ".")
    stage.fetch(*theirs, *(name for name in ours if not name.startswith(GIVEN)))
    return text_of(stage, parts, before, stage.snapshot())


def undo(stage: Stage, records: list[str]) -> None:
    """Take the changes back on the stage.  There are several @records only after a kill."""
    diffs = [{changed_files(diff)[0]: diff
              for diff in re.split(r"(?m)^(?=--- .*\n\+\+\+ )", text)[1:]} for text in records]
    for name in {name for each in diffs for name in each}:
        # A tree's rules may ignore our dot files, and then a clone of it lacks them.
        if not stage.fetch(name) and Path(name).name.startswith("."):
            continue
        ways = sorted((each[name] for each in diffs if name in each), key=len, reverse=True)
        # If one of the records leaves the file alone, it may be as that one says.
        if not any(stage.applies(way, "--reverse") for way in ways) and not (
                len(ways) < len(diffs) and stage.applies(ways[0], "--check")):
            raise Refusal(f"{name} has changed at or near our lines")
