# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh: adding, updating and removing."""

import re
import shutil
import tempfile
from pathlib import Path

from pytest import mark

from base.cache import CACHE
from base.paths import ROOT
from base.process import attempt, run
from support.releases import RELEASES, unpack_release
from support.trees import VERSIONS, linked, refused, same_trees, state, write
from vm import kernels
from vm.kernels import ADD_TO_KERNEL

pytestmark = mark.add_to_kernel

OLD_PARTS = "vector bpf kunit docs casefold nls vfat exfat ntfs3".split()


@mark.parametrize("series", VERSIONS)
def test_script(series):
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
        assert status and "exfat/namei.c" in output, f"no refusal: {output}"
        assert state(tree) == before, "a refused tree was changed"

        run("cp", source / "fs/exfat/namei.c", victim)
        run(ADD_TO_KERNEL, tree)
        once = state(tree)
        run(ADD_TO_KERNEL, tree)
        assert state(tree) == once, "a second run changed the tree"

        pages = {page.stem: page.read_text()
                 for page in tree.glob("Documentation/core-api/utf8lookup/*.rst")}
        text = "".join(pages.values())
        assert not re.search("DKMS|convmv|>`__|:doc:", text)
        assert all((tree / name).exists() for name in re.findall(r"(?m)^\* (\S+\.[ch]) ", text))
        assert ({*re.findall(r"utf8lookup/(\w+)\.rst", text),
                 *re.findall(r"(?m)^   (\w+)$", pages["index"])} == pages.keys() - {"index"}), \
            "its pages refer to others, or are not in the index"

        # With UNICODE=m, the caller is built in all the same.
        kernels.configure(["make", "-C", tree], tree, [
            "CONFIG_MODULES=y", "CONFIG_UNICODE=m"])
        assert "CONFIG_UTF8_LOOKUP=y" in (tree / ".config").read_text(), \
            "UNICODE=m does not build the helper in"
    assert state(source) == pristine, "it wrote through a hard link"


def other_version(folder):
    """One that no script knows of: it has another patch, and a file more."""
    copy = folder / "other"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".git", "build"))
    patch = next(copy.glob("patches/*-unicode-quick-path.patch"))
    patch.with_stem(patch.stem + "-other").write_text(
        patch.read_text().replace("use_quick_path", "use_it"))
    patch.unlink()
    (copy / "core/other.h").write_text("int other;\n")
    return copy


def drop_ignored(tree):
    """As in a clone, where only our own files can be missing.  Debian's last rules drop all."""
    rules, git = tree.with_name("rules"), tree.with_name("git")
    rules.write_text((tree / ".gitignore").read_text().partition("# Debian packaging")[0])
    run("git", "init", "-q", git)
    for name in run("git", f"--git-dir={git}/.git", "ls-files", "--others", "--ignored",
                    f"--exclude-from={rules}", "lib/utf8lookup", cwd=tree).split():
        (tree / name).unlink()


# 1.2.0, 1.4.0, 1.5.0 and 1.6.0 wrote the versions 1 to 4 of the record.
@mark.parametrize("version,is_clone", [
    *((version, False) for version in [*RELEASES, "unknown"][1:]),
    ("1.5.0", True), ("1.6.0", True)])
def test_upgrade(version, is_clone):
    """Old records cannot show an edit, so the files that they list are kept."""
    with linked("6.12") as new, linked("6.12") as tree:
        is_release = version in RELEASES
        old = unpack_release(version, new.parent) if is_release \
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
                assert "Edited" in (kept / "lib/utf8lookup/utf8lookup.c").read_text(), output
                shutil.rmtree(kept)
            if not removes:
                run(ADD_TO_KERNEL, new, *re.findall("with the parts: (.*)", output)[0].split())
                assert {*OLD_PARTS} <= {*output.split()}
                same_trees(tree, new)
                run(ADD_TO_KERNEL, "--remove", tree)
            same_trees(tree, kernels.source("6.12"))


def test_same_as_the_series():
    with linked("6.12") as by_hand, linked("6.12") as tree:
        for patch in write(by_hand, by_hand.with_name("series"))[1:]:
            run("patch", "-p1", "-i", patch, cwd=by_hand)
        run(ADD_TO_KERNEL, tree)
        same_trees(by_hand, tree, "--exclude=given")


def edit(file, old, new):
    """Without writing through its hard link."""
    text = file.read_text()
    assert old in text, f"{file} lacks: {old}"
    file.unlink()
    file.write_text(text.replace(old, new, 1))


def test_never_twice():
    with linked("6.12") as tree:
        hash_c, exfat_c = tree / "fs/ext4/hash.c", tree / "fs/exfat/dir.c"
        run("patch", "-p1", "-i", write(tree, tree.with_name("series"))[1], cwd=tree)
        merged = hash_c.read_text()
        edit(exfat_c, "ep = exfat_get_dentry(sb, &clu, i, &bh);\n\t\t\tif (!ep)\n\t\t\t\treturn "
             "-EIO;\n\n\t\t\tentry_type", "ep = cached_dentry();\n\t\t\tentry_type")
        output = run(ADD_TO_KERNEL, tree)
        assert (re.search('has "ext4: fold.*already', output) and
                re.search('"exfat: keep the sector.* is left out', output)), output
        run(ADD_TO_KERNEL, "--remove", tree)
        assert hash_c.read_text() == merged, "the tree's own copy of the patch was touched"

        edit(hash_c, "Nearly every folding fits", "Most foldings fit")
        refused('seems to have a version of "ext4: fold', ADD_TO_KERNEL, tree, "casefold")
        hash_c.write_text((kernels.source("6.12") / "fs/ext4/hash.c").read_text() * 2)
        refused("fs/ext4/hash.c.* are ambiguous", ADD_TO_KERNEL, tree, "casefold")


def test_without_the_attribute():
    """As in the first kernels of 6.1."""
    with linked("6.1") as tree:
        header = tree / "include/linux/compiler_attributes.h"
        run("sed", "-i", "/__uninitialized\\b/d", header)
        run(ADD_TO_KERNEL, tree, "casefold")
        assert "folded[EXT4_NAME_LEN + 1];" in (tree / "fs/ext4/hash.c").read_text(), \
            "it would not compile"


def test_forgotten_source():
    with linked("6.12") as tree:
        copy = other_version(tree.parent)
        (copy / "casefold/new.c").touch()
        refused("casefold/new.c: no file", "sh", copy / "tools/add-to-kernel.sh", tree)
