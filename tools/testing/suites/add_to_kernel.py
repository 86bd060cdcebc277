# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh: adding, updating and removing."""

import re
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from base.cache import CACHE
from base.paths import ROOT
from base.process import attempt, run
from vm import kernels
from vm.kernels import ADD_TO_KERNEL

from . import install
from .results import Suite, require
from .series import linked, state, write


def check_script(series: str) -> None:
    source = kernels.source(series)
    pristine = state(source)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        tree = Path(name)
        kernels.link_tree(source, tree)

        # One patch cannot apply, so no other may stay either.
        victim = tree / "fs/exfat/namei.c"
        victim.unlink()
        victim.write_text("int other;\n")
        before = state(tree)
        status, output = attempt(ADD_TO_KERNEL, tree)
        require(status and "exfat/namei.c" in output, f"no refusal: {output}")
        require(state(tree) == before, "a refused tree was changed")

        run("cp", source / "fs/exfat/namei.c", victim)
        run(ADD_TO_KERNEL, tree)
        once = state(tree)
        run(ADD_TO_KERNEL, tree)
        require(state(tree) == once, "a second run changed the tree")

        pages = {page.stem: page.read_text()
                 for page in tree.glob("Documentation/core-api/utf8lookup/*.rst")}
        text = "".join(pages.values())
        require(not re.search("DKMS|convmv", text), "the tree got pages that are not for it")
        require({*re.findall(r":doc:`(\w+)`", text), *re.findall(r"(?m)^   (\w+)$", pages["index"])}
                == pages.keys() - {"index"}, "its pages refer to others, or are not in the index")

        # With UNICODE=m, the caller is built in all the same.
        kernels.configure(["make", "-C", tree], tree, [
            "CONFIG_MODULES=y", "CONFIG_UNICODE=m"])
        require("CONFIG_UTF8_LOOKUP=y" in (tree / ".config").read_text(),
                "UNICODE=m does not build the helper in")
    require(state(source) == pristine, "it wrote through a hard link")


def other_version(folder: Path) -> Path:
    """One that no script knows of: it has another patch, and a file more."""
    copy = folder / "other"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", "build"))
    patch = next(copy.glob("patches/*-unicode-quick-path.patch"))
    patch.with_stem(patch.stem + "-other").write_text(
        patch.read_text().replace("use_quick_path", "use_it"))
    patch.unlink()
    (copy / "utf8lookup_other.h").write_text("int other;\n")
    return copy


def drop_ignored(tree: Path) -> None:
    """As in a clone, where only our own files can be missing.  Debian's last rules drop all."""
    rules, git = tree.with_name("rules"), tree.with_name("git")
    rules.write_text((tree / ".gitignore").read_text().partition("# Debian packaging")[0])
    run("git", "init", "-q", git)
    for name in run("git", f"--git-dir={git}/.git", "ls-files", "--others", "--ignored",
                    f"--exclude-from={rules}", "lib/utf8lookup", cwd=tree).split():
        (tree / name).unlink()


def same_trees(one: Path, other: Path, *options: str) -> None:
    run("diff", "-rq", "--no-dereference", *options, one, other)


def check_upgrade(version: str) -> None:
    """Both the tree itself and a clone of it, which lacks what .gitignore drops."""
    with linked("6.12") as new, linked("6.12") as upgraded:
        run(ADD_TO_KERNEL, new)
        old = install.unpack_release(version, new.parent) if version in install.RELEASES \
            else other_version(new.parent)
        for is_clone in (False, True):
            run("sh", old / "tools/add-to-kernel.sh", upgraded)
            if is_clone:
                drop_ignored(upgraded)
            run(ADD_TO_KERNEL, upgraded)
            same_trees(upgraded, new)
            run(ADD_TO_KERNEL, "--remove", upgraded)
            same_trees(upgraded, kernels.source("6.12"))


def same_as_the_series(*parts: str) -> None:
    """A tree that took the series by hand gains only the record of it."""
    with linked("6.12") as by_hand, linked("6.12") as tree:
        for patch in write(by_hand, by_hand.with_name("series"), *parts)[1:]:
            run("patch", "-p1", "-i", patch, cwd=by_hand)
        run(ADD_TO_KERNEL, tree, *parts)
        same_trees(by_hand, tree, "--exclude=given")
        run(ADD_TO_KERNEL, by_hand)
        same_trees(by_hand, tree)


def killed_midway() -> None:
    with linked("6.12") as whole:
        run(ADD_TO_KERNEL, whole)
        for count in (1, 2, 30):
            with linked("6.12") as tree:
                # Without -f, the renames of git do not count.
                require(attempt("strace", "-o", "/dev/null", "-e",
                                f"inject=/^rename:signal=KILL:when={count}", "env",
                                f"PYTHONPATH={ROOT}/tools", sys.executable, "-B", "-m", "series",
                                "apply", tree)[0], "it was not killed")
                run(ADD_TO_KERNEL, tree)
                same_trees(whole, tree)


def edit(file: Path, old: str, new: str) -> None:
    """Without writing through its hard link."""
    text = file.read_text()
    require(old in text, f"{file} lacks: {old}")
    file.unlink()
    file.write_text(text.replace(old, new, 1))


def refused(pattern: str, *command: object) -> None:
    status, output = attempt(*command)
    require(status and re.search(pattern, output), f"no refusal like {pattern}: {output}")


def never_twice() -> None:
    with linked("6.12") as tree:
        hash_c, exfat_c = tree / "fs/ext4/hash.c", tree / "fs/exfat/dir.c"
        run("patch", "-p1", "-i", write(tree, tree.with_name("series"))[1], cwd=tree)
        merged = hash_c.read_text()
        edit(exfat_c, "ep = exfat_get_dentry(sb, &clu, i, &bh);\n\t\t\tif (!ep)\n\t\t\t\treturn "
             "-EIO;\n\n\t\t\tentry_type", "ep = cached_dentry();\n\t\t\tentry_type")
        output = run(ADD_TO_KERNEL, tree)
        require(re.search('has "ext4: fold.*already', output) and
                re.search('"exfat: keep the sector.* is left out', output), output)
        run(ADD_TO_KERNEL, "--remove", tree)
        require(hash_c.read_text() == merged, "the tree's own copy of the patch was touched")

        edit(hash_c, "Nearly every folding fits", "Most foldings fit")
        refused('seems to have a version of "ext4: fold', ADD_TO_KERNEL, tree)
        hash_c.write_text((kernels.source("6.12") / "fs/ext4/hash.c").read_text() * 2)
        refused("fs/ext4/hash.c.* are ambiguous", ADD_TO_KERNEL, tree)


def without_the_attribute() -> None:
    """As in the first kernels of 6.1."""
    with linked("6.1") as tree:
        header = tree / "include/linux/compiler_attributes.h"
        run("sed", "-i", "/__uninitialized\\b/d", header)
        run(ADD_TO_KERNEL, tree, "casefold")
        require("folded[EXT4_NAME_LEN + 1];" in (tree / "fs/ext4/hash.c").read_text(),
                "it would not compile")


def forgotten_source() -> None:
    with linked("6.12") as tree:
        copy = other_version(tree.parent)
        (copy / "utf8lookup_new.c").touch()
        refused("utf8lookup_new.c: no file", "sh", copy / "tools/add-to-kernel.sh", tree)


def edited_since() -> None:
    """Lines of ours that the owner has changed are neither lost nor left to dangle."""
    with linked("6.12") as tree:
        run(ADD_TO_KERNEL, tree, "nls")
        edit(tree / "fs/nls/nls_base.c", "A full output ends", "Note: a full output ends")
        for reason in ("cannot be reversed", "nls_base.c would still use"):
            before = state(tree)
            refused(reason, ADD_TO_KERNEL, "--remove", tree)
            require(state(tree) == before, "a refused tree was changed")
            shutil.rmtree(tree / "lib/utf8lookup/given", ignore_errors=True)


def jobs() -> Suite:
    for series in ("6.1", "6.12", "7.3"):
        yield f"add-to-kernel.sh on {series}", partial(check_script, series)
    for version in (*install.RELEASES, "unknown"):
        yield f"add-to-kernel.sh over version {version}", partial(check_upgrade, version)
    yield "add-to-kernel.sh applies the series", same_as_the_series
    yield "and finds the parts of one", partial(same_as_the_series, "kunit", "vfat")
    yield "add-to-kernel.sh after it was killed", killed_midway
    yield "no patch lands twice, or in the wrong place", never_twice
    yield "a tree without __uninitialized", without_the_attribute
    yield "a source that no patch copies", forgotten_source
    yield "a tree whose owner has edited our lines", edited_since
