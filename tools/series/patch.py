# SPDX-License-Identifier: GPL-2.0
"""A file of patches/: a message, a line of three dashes, notes, and a diff.

The diff changes the kernel's own files.  It has as little context as it needs to fit
every version, and git writes it out again with the tree's own lines.  Line numbers are
ignored: the lines that a hunk expects have to stand in the file exactly once.  The notes are:

    part NAME...              the patch is given only with all of these parts
    optional REASON           a tree that it does not fit goes without it
    attribute NAME            a tree that does not define it gets the diff without it
    copy PATTERN... FOLDER    these files of the checkout go into that folder of the tree
    option CONFIG_NAME        without this patch, files leave out what depends on that option
    omit PATTERN...           in the cover letter: these sources are not for a tree
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .sources import ROOT, has_feature


class Refusal(Exception):
    """The message names the file and the reason."""


class AlreadyThere(Refusal):
    """The tree has all that a patch would add."""


def changed_files(diff: str) -> list[str]:
    return re.findall(r"(?m)^\+\+\+ b/(\S*)", diff)


def occurrences(lines: str, text: str) -> list[int]:
    """Each place in @text where a line starts, and @lines follow."""
    return [found.start() for found in re.finditer(f"(?m)^(?={re.escape(lines)})", text)]


@dataclass(frozen=True)
class Hunk:
    file: str
    lines: list[str]

    def side(self, sign: str) -> str:
        """The text before the change for "-", and after it for "+"."""
        return "".join(f"{line[1:]}\n" for line in self.lines if line[:1] in f" {sign}")

    def telling_lines(self) -> set[str]:
        """The added lines that are too long to be in a file by chance."""
        return {f"{line[1:]}\n" for line in self.lines if line.startswith("+")
                and len(line[1:].strip()) > 24 and f"{line[1:]}\n" not in self.side("-")}


@dataclass(frozen=True)
class Patch:
    path: Path
    # The attributes that the tree lacks
    unknown: tuple[str, ...] = field(default=(), compare=False)

    def for_tree(self, tree: Path) -> "Patch":
        return Patch(self.path, tuple(name for name, in self.notes("attribute")
                                      if not has_feature(tree, name)))

    @property
    def message(self) -> str:
        return self.path.read_text().partition("\n---\n")[0].removeprefix("Subject: ")

    @property
    def subject(self) -> str:
        return self.message.partition("\n")[0]

    def notes(self, keyword: str) -> list[list[str]]:
        notes = self.path.read_text().partition("\n---\n")[2].partition("diff --git")[0]
        return [line.split()[1:] for line in notes.splitlines() if line.startswith(f"{keyword} ")]

    @property
    def parts(self) -> list[str]:
        return [part for parts in self.notes("part") for part in parts]

    @property
    def changed(self) -> list[str]:
        """The kernel's own files"""
        return changed_files(self.path.read_text())

    @property
    def added(self) -> dict[str, Path]:
        """A file keeps its path below the folder that the pattern names before a /./"""
        return {f"{folder}{file.relative_to(ROOT / top)}": file
                for *patterns, folder in self.notes("copy")
                for top, _, pattern in (pattern.rpartition("/./") for pattern in patterns)
                for file in sorted((ROOT / top).glob(pattern))
                if not file.name.endswith(".mod.c")}

    @property
    def hunks(self) -> list[Hunk]:
        whole = self.path.read_text()
        for name in self.unknown:
            whole = whole.replace(f" {name}", "")
        diffs = re.split(r"(?m)^diff --git a/(\S+).*\n", whole)[1:]
        return [Hunk(file, text.splitlines()) for file, diff in zip(diffs[::2], diffs[1::2])
                for text in re.split(r"(?m)^@@.*\n", diff)[1:]]

    def applied_to(self, texts: dict[str, str]) -> dict[str, str]:
        """The new @texts of the files that it changes."""
        self.refuse_a_second_time(texts)
        texts = dict(texts)
        for hunk in self.hunks:
            old, text = hunk.side("-"), texts[hunk.file]
            places = occurrences(old, text)
            if len(places) != 1:
                first = next(line for line in old.splitlines() if re.search(r"\w", line)).strip()
                raise Refusal(f"{hunk.file}: {self.path.name} does not apply, since the lines "
                              f"at \"{first}\" {'are ambiguous' if places else 'differ'}")
            texts[hunk.file] = text[:places[0]] + hunk.side("+") + text[places[0] + len(old):]
        return texts

    def refuse_a_second_time(self, texts: dict[str, str]) -> None:
        """A hunk that only adds lines would fit again, also beside an edited copy of itself."""
        whole = [occurrences(hunk.side("+"), texts[hunk.file]) for hunk in self.hunks]
        if whole and all(whole):
            raise AlreadyThere(f"The tree has \"{self.subject}\" already")
        for hunk in self.hunks:
            lines = hunk.telling_lines()
            if sum(line in texts[hunk.file] for line in lines) > len(lines) / 2:
                raise Refusal(f"{hunk.file} seems to have a version of \"{self.subject}\" already")
