# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh in a git checkout that its owner works on: no edit is ever lost."""

import random
import re
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from pytest import mark

from base.paths import ROOT
from base.process import attempt, run
from support.releases import unpack_release
from support.trees import write
from vm import kernels
from vm.kernels import ADD_TO_KERNEL

pytestmark = mark.add_to_kernel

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

    def git(self, *words):
        return run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words,
                   cwd=self.tree)

    def commit(self):
        self.git("add", "--all")
        self.git("commit", "--allow-empty", "-m", "Work")

    def files(self):
        """Without git's own, and without what a killed run has left to be thrown away."""
        return {name: file.read_bytes() for file in self.tree.rglob("*") if file.is_file()
                and "/." not in "/" + (name := str(file.relative_to(self.tree)))}

    def edit(self, name, old, new):
        text = (self.tree / name).read_bytes()
        assert old.encode() in text, f"{name} lacks: {old}"
        (self.tree / name).write_bytes(text.replace(old.encode(), new.encode(), 1))

    def words(self, parts):
        return ["--remove", self.tree] if parts == "--remove" else [self.tree, *parts.split()]

    def add(self, parts=""):
        return run(ADD_TO_KERNEL, *self.words(parts))

    def traced(self, injection, parts=""):
        """Without -f, the calls of git do not count."""
        words = ["remove", self.tree] if parts == "--remove" else ["apply", *self.words(parts)]
        return attempt("strace", "-o", "/dev/null", *injection.split(), "env",
                       f"PYTHONPATH={ROOT}/tools", sys.executable, "-B", "-m", "series", *words)

    def refuses(self, pattern, choices=("", "--remove")):
        before = self.files()
        for parts in choices:
            status, output = attempt(ADD_TO_KERNEL, *self.words(parts))
            assert status and re.search(pattern, output), f"no refusal like {pattern}: {output}"
            assert self.files() == before, "a refused tree was changed"
        return output

    def require_whole(self):
        files = self.files()
        for name, text in files.items():
            for pattern, place in NAMED.items():
                for found in re.findall(pattern, text.decode(errors="replace")):
                    assert place.format(found) in files or re.search("given/|rst$", name), \
                        f"{name} names {found}, which is missing"


@pytest.fixture
def place(tmp_path):
    return checkout(tmp_path / "tree")


def checkout(tree):
    """Of 6.12, only the files that matter, since git would take minutes over all."""
    names = {name for patch in ROOT.glob("patches/*.patch")
             for name in re.findall(r"(?m)^\+\+\+ b/(.*)", patch.read_text())}
    source, place = kernels.source("6.12"), Checkout(tree)
    tree.mkdir()
    run("cp", "--parents", "Makefile", *(name for name in names if (source / name).exists()),
        tree, cwd=source)
    (tree / ".gitignore").write_text(
        (source / ".gitignore").read_text().partition("# Debian packaging")[0])
    place.git("init", "-q")
    place.git("add", "--force", ".gitignore")
    place.commit()
    return place


@mark.parametrize("name,old,new", [
    *((name, "SPDX", "Mine SPDX") for name in OURS),
    ("fs/unicode/utf8-core.c", "use_quick_path", "mine"),
    ("fs/fat/dir.c", "\tkfree(wanted);\n", "\tif (mine)\n\tkfree(wanted);\n"),
    ("fs/fat/dir.c", "<linux/utf8lookup.h>\n", "<linux/utf8lookup.h>\n#include <mine.h>\n"),
], ids=(*OURS, "within", "an if above", "a line beside"))
def test_an_edit_is_refused_and_the_way_out_ends(place, name, old, new):
    place.add()
    place.edit(name, old, new)
    place.commit()
    said = place.refuses(f"{name} has changed")
    assert attempt("sh", "-c", re.findall("git apply -R .*", said)[0], cwd=place.tree)[0]
    # What is left to do by hand, done in the shortest way
    assert "mine" in (place.tree / name).read_text().lower()
    (place.tree / name).unlink()
    if name not in OURS:
        place.git("restore", "--source=HEAD~", name)
    (place.tree / "lib/utf8lookup").rename(place.tree.with_name("away"))
    place.add()
    place.add("--remove")
    assert not place.git("diff", "HEAD~")


@mark.parametrize("version", ("", "1.6.0"), ids=("new record", "old record"))
def test_a_line_of_ours_that_has_moved(place, tmp_path, version):
    run("sh", (unpack_release(version, tmp_path) if version else ROOT) / "tools/add-to-kernel.sh",
        place.tree)
    file = place.tree / "fs/fat/dir.c"
    file.write_text(re.sub(r"(\tkfree\(wanted\);\n)(.*\n)", r"\2\1", file.read_text(), 1))
    place.commit()
    place.refuses("fs/fat/dir.c has changed")


@mark.parametrize("cause", ("git clean", "git am", "a conflict", "a clone of 1.4.0"))
def test_the_way_out_without_a_record(place, tmp_path, cause):
    pristine, base = place.files(), place.git("rev-parse", "HEAD").strip()
    if cause == "git am":
        letter, *patches = write(place.tree, tmp_path / "series")
        assert f"\nbase-commit: {base}\n" in letter.read_text()
        place.git("am", *patches)
    elif cause == "a clone of 1.4.0":
        run("sh", unpack_release("1.4.0", tmp_path) / "tools/add-to-kernel.sh", place.tree)
        place.commit()
        place.git("clean", "-fdx")
    else:
        place.add()
        (place.tree / "lib/utf8lookup/given/record").write_text("<<<<<<< HEAD\n")
        if cause == "git clean":
            place.git("clean", "-fd")
    said = place.refuses("(?s)no record.*git am, revert")
    run("sh", "-c", re.findall("git restore .*", said)[0].replace("HEAD", base), cwd=place.tree)
    assert place.files() == pristine
    place.add()
    place.require_whole()


def test_work_elsewhere_is_kept(place):
    place.edit("Makefile", "NAME = ", "NAME = \xe9")
    run("sed", "-i", r"s/\xc3\xa9/\xe9/", place.tree / "Makefile")
    place.edit("fs/nls/nls_base.c", "#include <asm/byte", "/* CRLF */\r\n#include <asm/byte")
    expected = place.files()
    place.add()
    place.commit()
    place.git("clean", "-fdx")
    place.edit("fs/fat/dir.c", "// SPDX", "/* Mine */\n// SPDX")
    place.add()
    assert (place.tree / "lib/utf8lookup/kunit/.kunitconfig").exists()
    place.add("vfat")
    place.add("--remove")
    assert place.files() == expected | {"fs/fat/dir.c": b"/* Mine */\n" + expected["fs/fat/dir.c"]}


@mark.parametrize("rules", ("", "/*\n"), ids=("upstream", "Debian"))
def test_only_sources_count_as_users(place, rules):
    place.add()
    place.commit()
    place.git("worktree", "add", "nested")
    with open(place.tree / ".gitignore", "a") as ignored:
        ignored.write(rules)
    for name in (".vmlinux.export.c", "fs/fat/fat.mod.c"):
        (place.tree / name).write_text('KSYMTAB_FUNC(utf8_lookup_validate, "_gpl", "");\n')
    (place.tree / "fs/mine.c").write_text('#include "unicode/utf8-quick.h"\n')
    place.refuses("^[^ ]*/fs/mine.c would", ("vfat", "--remove"))
    (place.tree / "fs/mine.c").write_text("#include <linux/utf8lookup.h>\n")
    place.refuses("^[^ ]*/fs/mine.c would", ("--remove",))
    (place.tree / "fs/mine.c").unlink()
    assert "Removed" in place.add("--remove")


def test_a_folder_on_another_filesystem(place):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as other:
        (place.tree / "fs/fat").symlink_to(shutil.move(place.tree / "fs/fat", other))
        assert Path(other).stat().st_dev != place.tree.stat().st_dev
        place.add()
        assert "utf8_lookup" in Path(other, "fat/dir.c").read_text()
        place.add("--remove")
        assert "utf8_lookup" not in Path(other, "fat/dir.c").read_text()


def test_a_file_of_its_own(place):
    (place.tree / "fs/unicode/utf8-table.c").write_text("int mine;\n")
    place.refuses("of its own called fs/unicode/utf8-table.c", ("",))


def test_a_full_disk(place):
    before = place.files()
    status, output = place.traced(f"-P {place.tree}/fs/fat/.dir.c.utf8lookup "
                                  "-e inject=write:error=ENOSPC")
    assert status and f"in {place.tree}: No space left" in output, output
    assert place.files() == before and not place.git("clean", "-ndx"), "the tree was changed"


def test_killed_at_each_step(place):
    """Whatever the killed run was after, the next one leaves what it would have left anyway."""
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
            assert place.files() == expected[following], f"{call} {count} of {killed}"

    place.add("--remove")
    assert place.traced("-e inject=/^rename:signal=KILL:when=2", "vfat")[0], "no kill"
    place.edit("fs/fat/dir.c", "SPDX", "Newer SPDX")
    place.add()
    text = (place.tree / "fs/fat/dir.c").read_text()
    assert "Newer" in text and "utf8_lookup" in text, "the run was not checked again"


def take_a_step(place, rng, number):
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
        assert status <= 0 or ("was not changed" in output and after == before), output
        for name, text in before.items():
            edits = re.findall(rb"/\* edit \d+ \*/\r?\n", text)
            assert all(edit in after.get(name, b"") for edit in edits), f"{name} lost an edit"
        if not status:
            place.require_whole()
        return not status
    return False


@mark.parametrize("seed", (1, 2))
def test_seeded(seed, tmp_path):
    rng, successes = random.Random(seed), 0
    for attempt_number in range(4):
        place = checkout(tmp_path / str(attempt_number))
        successes += sum(take_a_step(place, rng, number) for number in range(16))
    assert successes >= 8, f"the script refused nearly always: it ran {successes} times"
