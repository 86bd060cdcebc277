# SPDX-License-Identifier: GPL-2.0
"""A small git repository, with just those files of a tree that the series touches."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .parts import COVER, PATCHES, patches_of
from .patch import AlreadyThere, Patch, Refusal
from .sources import ROOT, Sources

PROJECT = ("utf8lookup maintainers", "maintainers@utf8lookup.invalid")
OLDEST = (6, 1, 0)
# None of the user's settings or hooks may change the result, and no git may stay behind
# to tidy up a folder that is being removed.
GIT = ("git", "-c", "maintenance.auto=false", "-c", "gc.auto=0")


class Misfit(Refusal):
    """Some parts do not fit, and @others do."""

    def __init__(self, message: str, others: list[str]) -> None:
        super().__init__(message)
        self.others = others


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
        # Those that have been committed
        self.patches: list[Patch] = []
        self.environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
        name, address = author(tree)
        for role in ("GIT_AUTHOR", "GIT_COMMITTER"):
            self.environment |= {f"{role}_NAME": name, f"{role}_EMAIL": address}
            if epoch := os.environ.get("SOURCE_DATE_EPOCH"):
                self.environment[f"{role}_DATE"] = f"@{epoch} +0000"
        self.git("init", "-q")

    def git(self, *words: object, text: str = "") -> str:
        done = subprocess.run([*GIT, *map(str, words)], cwd=self.folder, env=self.environment,
                              input=text, capture_output=True, encoding="utf-8",
                              errors="surrogateescape")
        if done.returncode:
            raise Refusal(done.stderr.strip())
        return done.stdout

    def read(self, *names: str) -> dict[str, str]:
        """These files as they are here.  One that is not here yet comes from the tree."""
        for name in names:
            if not (self.tree / name).is_file():
                raise Refusal(f"{name}: {self.tree} has no such file")
            if not (self.folder / name).exists():
                (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self.tree / name, self.folder / name)
        return {name: (self.folder / name).read_bytes().decode(errors="surrogateescape")
                for name in names}

    def write(self, texts: dict[str, str]) -> None:
        for name, text in texts.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(text.encode(errors="surrogateescape"))

    def commit(self, message: str) -> None:
        self.git("add", "--all", "--force")
        self.git("commit", "-q", "--cleanup=verbatim", "-F-", text=message + "\n")

    def plan(self, parts: list[str]) -> dict[Patch, dict[str, str]]:
        """The patches to give, each with the files as it leaves them.  It tries every part."""
        steps: dict[Patch, dict[str, str]] = {}
        texts: dict[str, str] = {}
        misfits: dict[str, Refusal] = {}
        for patch in patches_of(parts):
            if misfits.keys() & set(patch.parts):
                continue
            try:
                steps[patch] = patch.for_tree(self.tree).applied_to({
                    name: texts.get(name, text)
                    for name, text in self.read(*patch.changed).items()})
                texts |= steps[patch]
            except Refusal as why:
                if isinstance(why, AlreadyThere) and not patch.added:
                    print(f"{why}, so it is left out.", file=sys.stderr)
                elif reasons := patch.notes("optional"):
                    print(f"\"{patch.subject}\" is left out: {' '.join(reasons[0])}.",
                          file=sys.stderr)
                elif patch.parts:
                    misfits[patch.parts[-1]] = why
                else:
                    raise Refusal(f"The library does not fit {self.tree}:\n  {why}") from None
        if misfits:
            raise Misfit("\n".join(f"The part {part} does not fit {self.tree}:\n  {why}"
                                   for part, why in misfits.items()),
                         [part for part in parts if part not in misfits])
        return steps

    def commit_series(self, parts: list[str]) -> None:
        steps = self.plan(parts)
        self.commit("The tree")
        sources = Sources(self.tree, self.version)
        added: dict[str, Path] = {}
        for patch, texts in steps.items():
            self.patches.append(patch)
            added |= patch.added
            sources.withheld = {option for other in PATCHES if other not in self.patches
                                for option, in other.notes("option")}
            self.write(texts | {name: sources.text(file) for name, file in added.items()})
            self.commit(patch.message)

    def format_patches(self, folder: Path, parts: list[str]) -> None:
        """With a cover letter, and quilt's list of the others."""
        letter, *patches = map(Path, self.git(
            "format-patch", "--cover-letter", "--zero-commit", "--no-signature", "--no-renames",
            "-o", folder, f"-{len(self.patches)}").splitlines())
        subject, _, body = COVER.message.partition("\n\n")
        ours = re.findall('PACKAGE_VERSION="(.*)"', (ROOT / "dkms.conf").read_text())[0]
        body = body.format(ours=ours, linux=".".join(map(str, self.version)), parts=" ".join(parts))
        letter.write_text(letter.read_text().replace("*** SUBJECT HERE ***", subject)
                          .replace("*** BLURB HERE ***", body.rstrip()))
        (folder / "series").write_text("".join(f"{patch.name}\n" for patch in patches))
