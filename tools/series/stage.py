# SPDX-License-Identifier: GPL-2.0
"""A small git repository, with just those files of a tree that the series touches."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from .parts import COVER, PARTS, PATCHES, patches_of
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


@dataclass
class Plan:
    # The patches to give, each with the files as it leaves them
    steps: dict[Patch, dict[str, str]] = field(default_factory=dict)
    # Why a part does not fit, and why single patches are left out
    misfits: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)


def kernel_version(tree: Path) -> tuple[int, ...]:
    if not (tree / "lib/Kconfig").exists() or not (tree / "Makefile").exists():
        raise Refusal(f"{tree} is not a kernel source tree: it lacks lib/Kconfig or Makefile")
    version = tuple(int(number) for number in re.findall(
        rb"(?m)^(?:VERSION|PATCHLEVEL|SUBLEVEL) = (\d+)", (tree / "Makefile").read_bytes()))
    if version < OLDEST:
        raise Refusal(f"{tree}/Makefile is not that of Linux 6.1 or later")
    return version


def ask_git(folder: Path, *words: str) -> str:
    """With the user's own settings.  Nothing, if git cannot answer."""
    return subprocess.run(["git", *words], text=True, cwd=folder, capture_output=True).stdout


def author(tree: Path) -> tuple[str, str]:
    """As git knows the user in the tree, or else here.  It is not allowed to guess."""
    found = re.match("(.+) <(.+)>", ask_git(tree if (tree / ".git").exists() else ROOT, "-c",
                                            "user.useConfigOnly=true", "var", "GIT_AUTHOR_IDENT"))
    return (found[1], found[2]) if found else PROJECT


def text_in(file: Path) -> str:
    return file.read_bytes().decode(errors="surrogateescape")


def mode_of(text: str) -> int:
    return 0o755 if text.startswith("#!") else 0o644


class Stage:
    def __init__(self, tree: Path, folder: Path) -> None:
        self.tree, self.folder = tree, folder
        self.version = kernel_version(tree)
        # Those that have been committed
        self.patches: list[Patch] = []
        self.originals: dict[str, str] = {}
        self.environment = {"PATH": os.environ["PATH"], "GIT_CONFIG_NOSYSTEM": "1"}
        name, address = author(tree)
        for role in ("GIT_AUTHOR", "GIT_COMMITTER"):
            self.environment |= {f"{role}_NAME": name, f"{role}_EMAIL": address}
            if epoch := os.environ.get("SOURCE_DATE_EPOCH"):
                self.environment[f"{role}_DATE"] = f"@{epoch} +0000"
        self.git("init", "-q")

    def git(self, *words: object, text: str = "") -> str:
        """In bytes, since Python would take the CR out of a CRLF."""
        done = subprocess.run([*GIT, *map(str, words)], cwd=self.folder, env=self.environment,
                              input=text.encode(errors="surrogateescape"), capture_output=True)
        if done.returncode:
            raise Refusal(done.stderr.decode(errors="replace").strip())
        return done.stdout.decode(errors="surrogateescape")

    def applies(self, diff: str, *options: str) -> bool:
        try:
            return not self.git("apply", *options, text=diff)
        except Refusal:
            return False

    def fetch(self, *names: str) -> dict[str, str]:
        """Those of these files that there are.  One that is not here yet comes from the tree."""
        self.write({name: text_in(self.tree / name) for name in names
                    if not (self.folder / name).exists() and (self.tree / name).is_file()})
        return {name: text_in(self.folder / name) for name in names
                if (self.folder / name).exists()}

    def original(self, name: str) -> str:
        """The file as it is without the series."""
        self.originals = self.fetch(name) | self.originals
        if name not in self.originals:
            raise Refusal(f"{name}: {self.tree} has no such file")
        return self.originals[name]

    def write(self, texts: dict[str, str]) -> None:
        for name, text in texts.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(text.encode(errors="surrogateescape"))
            (self.folder / name).chmod(mode_of(text))

    def snapshot(self) -> str:
        self.git("add", "--all", "--force")
        return self.git("write-tree").strip()

    def commit(self, message: str) -> None:
        self.snapshot()
        self.git("commit", "-q", "--cleanup=verbatim", "-F-", text=message + "\n")

    def plan(self, parts: list[str]) -> Plan:
        """It tries every part."""
        plan = Plan()
        texts: dict[str, str] = {}
        for patch in patches_of(parts):
            if plan.misfits.keys() & set(patch.parts):
                continue
            try:
                fitted = patch.for_tree(self.tree)
                plan.steps[fitted] = fitted.applied_to({
                    name: texts.get(name) or self.original(name) for name in fitted.changed})
                texts |= plan.steps[fitted]
            except Refusal as why:
                if isinstance(why, AlreadyThere) and not patch.added:
                    plan.remarks.append(f"{why}, so it is left out.")
                elif reasons := patch.notes("optional"):
                    plan.remarks.append(f"\"{patch.subject}\" is left out: {' '.join(reasons[0])}.")
                elif patch.parts:
                    plan.misfits[patch.parts[-1]] = \
                        f"The part {patch.parts[-1]} does not fit {self.tree}:\n  {why}"
                else:
                    raise Refusal(f"The library does not fit {self.tree}:\n  {why}") from None
        return plan

    def fits(self, part: str) -> bool:
        return not self.plan([part]).misfits

    def commit_series(self, chosen: list[str]) -> list[str]:
        """The @chosen parts, or else all that fit.  Returns them."""
        plan = self.plan(chosen or list(PARTS))
        misfits = plan.misfits
        parts = [part for part in chosen or PARTS if part not in misfits]
        if misfits and chosen:
            raise Misfit("\n".join(misfits.values()), parts)
        if misfits:
            # The earlier patches of such a part have to go too.
            plan = self.plan(parts)
        for remark in *(f"{why}\n  So it is left out." for why in misfits.values()), *plan.remarks:
            print(remark, file=sys.stderr)

        self.commit("The tree")
        sources = Sources(self.tree, self.version)
        added: dict[str, Path] = {}
        for patch, texts in plan.steps.items():
            self.patches.append(patch)
            added |= patch.added
            sources.withheld = {option for other in PATCHES if other not in self.patches
                                for option, in other.notes("option")}
            self.write(texts | {name: sources.text(file) for name, file in added.items()})
            # Yocto wants this line, and a mailing list does not.
            status = os.environ.get("UPSTREAM_STATUS")
            self.commit(patch.message + (f"\n\nUpstream-Status: {status}" if status else ""))
        return parts

    def format_patches(self, folder: Path, parts: list[str]) -> None:
        """With a cover letter, and quilt's list of the others."""
        letter, *patches = map(Path, self.git(
            "format-patch", "--cover-letter", "--zero-commit", "--no-signature", "--no-renames",
            "-o", folder, f"-{len(self.patches)}").splitlines())
        subject, _, body = COVER.message.partition("\n\n")
        ours = re.findall('PACKAGE_VERSION="(.*)"', (ROOT / "dkms.conf").read_text())[0]
        body = body.format(ours=ours, linux=".".join(map(str, self.version)), parts=" ".join(parts))
        if base := ask_git(self.tree, "--git-dir=.git", "rev-parse", "-q", "--verify", "HEAD"):
            body += f"\n\nbase-commit: {base}"
        letter.write_text(letter.read_text().replace("*** SUBJECT HERE ***", subject)
                          .replace("*** BLURB HERE ***", body.rstrip()))
        (folder / "series").write_text("".join(f"{patch.name}\n" for patch in patches))
