# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh in a git checkout that its owner works on: no edit is ever lost."""

import random
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from base.paths import ROOT
from base.process import attempt, run
from vm import kernels
from vm.kernels import ADD_TO_KERNEL

from .results import Suite, require
from .series import write

OURS = ("lib/utf8lookup/utf8lookup.c", "include/linux/utf8lookup.h", "fs/unicode/utf8-quick.c")
THEIRS = ("fs/fat/dir.c", "fs/nls/nls_base.c", "fs/unicode/utf8-core.c", "lib/Makefile")
CHOICES = ("", "", "vfat", "nls exfat", "casefold kunit", "vector docs casefold nls vfat")
# How a file names one of ours
NAMED = {r"<(linux/utf8lookup\.h)>": "include/{}", r'"(utf8-(?:quick|table)\.h)"': "fs/unicode/{}",
         r'source "(lib/utf8lookup/Kconfig)"': "{}", r"\+= (utf8lookup/)": "lib/{}Kbuild",
         r"\b(utf8[-_](?:quick|table)\w*)\.o\b": "fs/unicode/{}.c"}


@dataclass(frozen=True)
class Checkout:
    tree: Path

    def git(self, *words: object) -> str:
        return run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words,
                   cwd=self.tree)

    def commit(self) -> None:
        self.git("add", "--all")
        self.git("commit", "--allow-empty", "-m", "Work")

    def files(self) -> dict[str, bytes]:
        """Without git's own, and without what a killed run has left to be thrown away."""
        return {name: file.read_bytes() for file in self.tree.rglob("*") if file.is_file()
                and not (name := str(file.relative_to(self.tree))).startswith(".")}

    def edit(self, name: str, old: str, new: str) -> None:
        text = (self.tree / name).read_bytes()
        require(old.encode() in text, f"{name} lacks: {old}")
        (self.tree / name).write_bytes(text.replace(old.encode(), new.encode(), 1))

    def words(self, parts: str) -> list[object]:
        return ["--remove", self.tree] if parts == "--remove" else [self.tree, *parts.split()]

    def add(self, parts: str = "") -> str:
        return run(ADD_TO_KERNEL, *self.words(parts))

    def traced(self, injection: str, parts: str = "") -> tuple[int, str]:
        """Without -f, the calls of git do not count."""
        words = ["remove", self.tree] if parts == "--remove" else ["apply", *self.words(parts)]
        return attempt("strace", "-o", "/dev/null", *injection.split(), "env",
                       f"PYTHONPATH={ROOT}/tools", sys.executable, "-B", "-m", "series", *words)

    def refuses(self, pattern: str, choices: tuple[str, ...] = ("", "--remove")) -> None:
        before = self.files()
        for parts in choices:
            status, output = attempt(ADD_TO_KERNEL, *self.words(parts))
            require(status and re.search(pattern, output), f"no refusal like {pattern}: {output}")
            require(self.files() == before, "a refused tree was changed")

    def require_whole(self) -> None:
        files = self.files()
        for name, text in files.items():
            for pattern, place in NAMED.items():
                for found in re.findall(pattern, text.decode(errors="replace")):
                    require(place.format(found) in files or name.endswith(("/record", ".rst")),
                            f"{name} names {found}, which is missing")


@contextmanager
def checkout() -> Iterator[Checkout]:
    """Of 6.12, only the files that matter, since git would take minutes over all."""
    names = {name for patch in ROOT.glob("patches/*.patch")
             for name in re.findall(r"(?m)^\+\+\+ b/(.*)", patch.read_text())}
    source = kernels.source("6.12")
    with tempfile.TemporaryDirectory() as name:
        place = Checkout(Path(name, "tree"))
        place.tree.mkdir()
        run("cp", "--parents", "Makefile", *(name for name in names if (source / name).exists()),
            place.tree, cwd=source)
        place.git("init", "-q")
        (place.tree / ".git/info/exclude").write_text(".utf8lookup-new\n")
        place.commit()
        yield place


def edits_of_ours() -> None:
    with checkout() as place:
        place.add()
        place.commit()
        for name, word in (*((name, "SPDX") for name in OURS),
                           ("fs/unicode/utf8-core.c", "use_quick_path"),
                           ("fs/nls/nls_base.c", "A full output ends")):
            place.edit(name, word, f"Mine {word}")
            place.refuses(f"edited in:\n  {name}\n")
            place.git("checkout", ".")
        (place.tree / "fs/mine.c").write_text("#include <linux/utf8lookup.h>\n")
        place.refuses("fs/mine.c would", ("--remove",))
        (place.tree / "fs/mine.c").write_text('#include "unicode/utf8-quick.h"\n')
        place.refuses("fs/mine.c would", ("vfat",))
        (place.tree / "lib/utf8lookup/given/record").write_text("<<<<<<< HEAD\n")
        place.refuses("no record")


def a_file_of_its_own() -> None:
    with checkout() as place:
        (place.tree / "fs/unicode/utf8-table.c").write_text("int mine;\n")
        place.refuses("of its own called fs/unicode/utf8-table.c", ("",))


def taken_by_git_am() -> None:
    with checkout() as place:
        place.git("am", *write(place.tree, place.tree.with_name("series"))[1:])
        place.refuses(r"(?s)git am.* with git.*--remove.* 1\.5\.0 \(commit 3ef3b2d\)")


def work_beside_ours() -> None:
    with checkout() as place:
        pristine = place.files()
        place.add()
        patched = place.files()
        for parts, expected in (("", patched), ("--remove", pristine)):
            place.git("checkout", ".")
            place.add(parts)
            require(place.files() == expected, f"another tree after git checkout and {parts}")

        place.edit("Makefile", "NAME = ", "NAME = \xe9")
        run("sed", "-i", r"s/\xc3\xa9/\xe9/", place.tree / "Makefile")
        place.edit("fs/nls/nls_base.c", "#include <asm/byte", "/* CRLF */\r\n#include <asm/byte")
        place.add()
        ours = "#include <linux/utf8lookup.h>\n"
        for name in ("fs/fat/dir.c", "fs/exfat/namei.c", "fs/nls/nls_base.c"):
            place.edit(name, ours, f"#include <above.h>\n{ours}#include <below.h>\r\n")
        place.edit("lib/Makefile", "obj-y += utf8lookup/", "obj-y += mine.o\nobj-y += utf8lookup/")
        place.add()
        place.add("--remove")
        changed = sorted(re.findall(r"(?m)^[-+](?![-+]{2}).*", place.git("diff", "fs", "lib")))
        require(changed == [*["+#include <above.h>"] * 3, *["+#include <below.h>"] * 3,
                            "+/* CRLF */", "+obj-y += mine.o"], f"what remains is {changed}")


def a_full_disk() -> None:
    with checkout() as place:
        before = place.files()
        status, output = place.traced(f"-P {place.tree}/.utf8lookup-new/5 "
                                      "-e inject=write:error=ENOSPC")
        require(status and f"in {place.tree}: No space left" in output, output)
        require(place.files() == before and not place.git("status", "-s", "--ignored"),
                "the tree was changed")


def killed_at_each_step() -> None:
    """Whatever the killed run was after, the next one leaves what it would have left anyway."""
    with checkout() as place:
        place.add("--remove")
        expected = {"--remove": place.files()}
        place.add("vfat")
        expected["vfat"] = place.files()
        for start, killed, call in (("--remove", "casefold", "rename"),
                                    ("casefold", "vfat", "rename"),
                                    ("casefold", "--remove", "unlink")):
            for count in (1, 2, 3, 5, 12, 19, 22):
                place.add(start)
                place.traced(f"-e inject=/^{call}:signal=KILL:when={count}", killed)
                place.require_whole()
                following = [*expected][count % 2]
                place.add(following)
                require(place.files() == expected[following], f"{call} {count} of {killed}")

        place.add("--remove")
        require(place.traced("-e inject=/^rename:signal=KILL:when=2", "vfat")[0], "no kill")
        place.edit("fs/fat/dir.c", "SPDX", "Newer SPDX")
        place.add()
        text = (place.tree / "fs/fat/dir.c").read_text()
        require("Newer" in text and "utf8_lookup" in text, "the run was not checked again")


def take_a_step(place: Checkout, rng: random.Random, number: int) -> bool:
    """One thing that the owner does.  True if the script has succeeded."""
    kind = rng.choices(("script", "kill", "edit", "git"), (4, 2, 3, 3))[0]
    before = place.files()
    if kind == "edit":
        name = rng.choice([name for name in (*OURS, *THEIRS, *THEIRS) if name in before])
        lines = before[name].splitlines(True)
        near = [at for at, line in enumerate(lines) if re.search(b"utf8_?lookup|utf8.quick", line)]
        at = rng.choice(near or range(len(lines))) + rng.randrange(-1, 3)
        lines.insert(max(at, 0), b"/* edit %d */%s\n" % (number, b"\r" * rng.randrange(2)))
        (place.tree / name).write_bytes(b"".join(lines))
    elif kind == "git" and rng.randrange(2):
        place.commit()
    elif kind == "git":
        place.git("checkout", rng.choice(place.git("rev-list", "HEAD").split()), "--", ".")
    else:
        parts = rng.choice((*CHOICES, "--remove", "--remove"))
        call = rng.choice(("rename", "unlink"))
        status, output = attempt(ADD_TO_KERNEL, *place.words(parts)) if kind == "script" else \
            place.traced(f"-e inject=/^{call}:signal=KILL:when={rng.randrange(1, 30)}", parts)
        after = place.files()
        require(status <= 0 or ("was not changed" in output and after == before), output)
        for name, text in before.items():
            edits = re.findall(rb"/\* edit \d+ \*/\r?\n", text)
            require(all(edit in after.get(name, b"") for edit in edits), f"{name} lost an edit")
        if not status:
            place.require_whole()
        return not status
    return False


def seeded(seed: int) -> None:
    rng, successes = random.Random(seed), 0
    for _ in range(4):
        with checkout() as place:
            successes += sum(take_a_step(place, rng, number) for number in range(16))
    require(successes >= 8, f"the script refused nearly always: it ran {successes} times")


def jobs() -> Suite:
    yield "edits of what it wrote", edits_of_ours
    yield "a file of the tree's own", a_file_of_its_own
    yield "a tree that took the series by git am", taken_by_git_am
    yield "git checkout, and work beside its lines", work_beside_ours
    yield "a full disk", a_full_disk
    yield "killed at each step", killed_at_each_step
    for seed in (1, 2):
        yield f"seeded work on a checkout, {seed}", partial(seeded, seed)
