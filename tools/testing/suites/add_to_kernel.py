# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh: adding, updating and removing."""

import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

from base.cache import CACHE
from base.paths import ROOT
from base.process import attempt, run
from vm import kernels
from vm.kernels import ADD_TO_KERNEL

from . import add_to_kernel_edits, install
from .results import Suite, require
from .series import linked, state, write

OLD_PARTS = "vector bpf kunit docs casefold nls vfat exfat ntfs3".split()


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
        status, output = attempt(ADD_TO_KERNEL, tree, "vfat", "exfat")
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
    (copy / "core/other.h").write_text("int other;\n")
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


def check_upgrade(version: str, is_clone: bool = False) -> None:
    """Old records cannot show an edit, so the files that they list are kept."""
    with linked("6.12") as new, linked("6.12") as tree:
        is_release = version in install.RELEASES
        old = install.unpack_release(version, new.parent) if is_release \
            else other_version(new.parent)
        for removes in (False, True):
            run("sh", old / "tools/add-to-kernel.sh", tree, *OLD_PARTS * (not is_release))
            if is_clone:
                drop_ignored(tree)
            if is_release:
                edit(tree / "lib/utf8lookup/utf8lookup.c", "SPDX", "Edited SPDX")
            output = run(ADD_TO_KERNEL, *["--remove"] * removes, tree)
            if is_release:
                kept = Path(re.findall(r"are kept in (.*)\.", output)[0])
                require("Edited" in (kept / "lib/utf8lookup/utf8lookup.c").read_text(), output)
                shutil.rmtree(kept)
            if not removes:
                run(ADD_TO_KERNEL, new, *OLD_PARTS)
                same_trees(tree, new)
                run(ADD_TO_KERNEL, "--remove", tree)
            same_trees(tree, kernels.source("6.12"))


def without_a_record(version: str) -> None:
    """A clone lacks what .gitignore drops.  The message's step has to work."""
    with linked("6.12") as tree:
        run("sh", install.unpack_release(version, tree.parent) / "tools/add-to-kernel.sh", tree)
        drop_ignored(tree)
        refused("--remove with the add-to-kernel.sh of utf8lookup 1.5.0", ADD_TO_KERNEL, tree)
        shutil.rmtree(tree.with_name("old"))
        run("sh", install.unpack_release("1.5.0", tree.parent) / "tools/add-to-kernel.sh",
            "--remove", tree)
        run(ADD_TO_KERNEL, tree)


def same_as_the_series() -> None:
    with linked("6.12") as by_hand, linked("6.12") as tree:
        for patch in write(by_hand, by_hand.with_name("series"))[1:]:
            run("patch", "-p1", "-i", patch, cwd=by_hand)
        run(ADD_TO_KERNEL, tree)
        same_trees(by_hand, tree, "--exclude=given")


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
        refused('seems to have a version of "ext4: fold', ADD_TO_KERNEL, tree, "casefold")
        hash_c.write_text((kernels.source("6.12") / "fs/ext4/hash.c").read_text() * 2)
        refused("fs/ext4/hash.c.* are ambiguous", ADD_TO_KERNEL, tree, "casefold")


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
        (copy / "casefold/new.c").touch()
        refused("casefold/new.c: no file", "sh", copy / "tools/add-to-kernel.sh", tree)


def jobs() -> Suite:
    for series in ("6.1", "6.12", "7.3"):
        yield f"add-to-kernel.sh on {series}", partial(check_script, series)
    # The first three are the versions 1 to 3 of the record.
    for version in ("1.2.0", "1.4.0", "1.5.0", "1.3.0", "unknown"):
        yield f"add-to-kernel.sh over version {version}", partial(check_upgrade, version)
    yield "add-to-kernel.sh over a clone of 1.5.0", partial(check_upgrade, "1.5.0", is_clone=True)
    yield "a clone without a usable record", partial(without_a_record, "1.4.0")
    yield "add-to-kernel.sh applies the series", same_as_the_series
    yield from add_to_kernel_edits.jobs()
    yield "no patch lands twice, or in the wrong place", never_twice
    yield "a tree without __uninitialized", without_the_attribute
    yield "a source that no patch copies", forgotten_source
