# SPDX-License-Identifier: GPL-2.0
"""A small git repository, with just those files of a tree that the series touches.

Each file in patches/ is a message, a line of three dashes, notes, and a diff of the
kernel's own files.  The diff has as little context as it needs to fit every version;
git writes it out again with the tree's own lines.  The notes are:

    copy PATTERN... FOLDER    these files of the checkout go into that folder of the tree
    option CONFIG_NAME        earlier patches leave out what depends on this option
"""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .sources import COMPAT, ROOT, Sources

PROJECT = ("utf8lookup maintainers", "maintainers@utf8lookup.invalid")
OLDEST = (6, 1, 0)


class Refusal(Exception):
    """The message names the file and the reason."""


@dataclass(frozen=True)
class Patch:
    path: Path

    @property
    def message(self) -> str:
        return self.path.read_text().partition("\n---\n")[0].removeprefix("Subject: ")

    def notes(self, keyword: str) -> list[list[str]]:
        notes = self.path.read_text().partition("\n---\n")[2].partition("diff --git")[0]
        return [line.split()[1:] for line in notes.splitlines() if line.startswith(f"{keyword} ")]

    @property
    def changed(self) -> list[str]:
        """The kernel's own files"""
        return re.findall(r"(?m)^\+\+\+ b/(.*)", self.path.read_text())

    @property
    def added(self) -> dict[str, Path]:
        """A file keeps its path below the folder that the pattern names before a /./"""
        return {f"{folder}{file.relative_to(ROOT / top)}": file
                for *patterns, folder in self.notes("copy")
                for top, _, pattern in (pattern.rpartition("/./") for pattern in patterns)
                for file in sorted((ROOT / top).glob(pattern))
                if file.name != COMPAT and not file.name.endswith(".mod.c")}


def kernel_version(tree: Path) -> tuple[int, ...]:
    if not (tree / "lib/Kconfig").exists() or not (tree / "Makefile").exists():
        raise Refusal(f"{tree} is not a kernel source tree: it lacks lib/Kconfig or Makefile")
    version = tuple(int(number) for number in re.findall(
        r"(?m)^(?:VERSION|PATCHLEVEL|SUBLEVEL) = (\d+)", (tree / "Makefile").read_text()))
    if version < OLDEST:
        raise Refusal(f"{tree}/Makefile is not that of Linux 6.1 or later")
    return version


def author(tree: Path) -> tuple[str, str]:
    """As git knows the user in the tree, or else here.  It is not allowed to guess."""
    found = re.match("(.+) <(.+)>", subprocess.run(
        ["git", "-c", "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"], text=True,
        cwd=tree if (tree / ".git").exists() else ROOT, capture_output=True).stdout)
    return (found[1], found[2]) if found else PROJECT


class Stage:
    def __init__(self, tree: Path, folder: Path) -> None:
        self.tree, self.folder = tree, folder
        self.version = kernel_version(tree)
        self.cover, *self.patches = map(Patch, sorted(ROOT.glob("patches/*.patch")))
        # None of the user's settings or hooks may change the result.
        name, address = author(tree)
        self.environment = {
            "PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1",
            "GIT_AUTHOR_NAME": name, "GIT_AUTHOR_EMAIL": address,
            "GIT_COMMITTER_NAME": name, "GIT_COMMITTER_EMAIL": address}
        self.git("init", "-q")

    def git(self, *words: object, text: str = "") -> str:
        done = subprocess.run(["git", *map(str, words)], cwd=self.folder, env=self.environment,
                              input=text, capture_output=True, encoding="utf-8",
                              errors="surrogateescape")
        if done.returncode:
            raise Refusal(done.stderr.strip())
        return done.stdout

    def take(self, *names: str) -> None:
        """Copy the tree's files here, unless that has been done."""
        for name in names:
            if not (self.tree / name).is_file():
                raise Refusal(f"{name}: {self.tree} has no such file")
            if not (self.folder / name).exists():
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.tree / name, self.folder / name)

    def apply(self, patch: Patch, *options: str) -> None:
        """Wholly, or not at all."""
        self.take(*patch.changed)
        try:
            if patch.changed:
                self.git("apply", "--unidiff-zero", *options, patch.path)
        except Refusal as why:
            raise Refusal(f"{patch.path.name} does not fit {self.tree}, whose lines differ "
                          f"from those that it changes:\n{why}") from None

    def commit(self, message: str) -> None:
        self.git("add", "--all", "--force")
        self.git("commit", "-q", "--cleanup=verbatim", "-F-", text=message + "\n")

    def commit_series(self) -> None:
        self.take(*(name for patch in self.patches for name in patch.changed))
        self.commit("The tree")
        sources = Sources(self.tree, self.version)
        added: dict[str, Path] = {}
        for number, patch in enumerate(self.patches, 1):
            self.apply(patch)
            added |= patch.added
            sources.withheld = {option for later in self.patches[number:]
                                for option, in later.notes("option")}
            for name, file in added.items():
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self.folder / name).write_text(sources.text(file))
            self.commit(patch.message)

    def format_patches(self, folder: Path) -> None:
        self.git("format-patch", "--cover-letter", "--zero-commit", "--no-signature",
                 "--no-renames", "-o", folder, f"-{len(self.patches)}")
        letter = folder / "0000-cover-letter.patch"
        subject, _, body = self.cover.message.partition("\n\n")
        body = body.replace("@VERSION@", ".".join(map(str, self.version)))
        letter.write_text(letter.read_text().replace("*** SUBJECT HERE ***", subject)
                          .replace("*** BLURB HERE ***", body.rstrip()))
