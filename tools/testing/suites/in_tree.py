# SPDX-License-Identifier: GPL-2.0
"""add-to-kernel.sh, and the kernels that come of it."""

import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.cache import CACHE
from base.paths import ROOT
from base.process import attempt, run
from programs.commands import command
from vm import emulators, guest, kernels
from vm.kernels import ADD_TO_KERNEL, X86_64

from .results import Result, Suite, parse_ktap, require, require_passed
from . import casefold, fat, install, manual
from .filesystems import CALLS
from .guests import EXPECTED, kunit_results, selftest_files
from .series import linked, state, write


def check_script(series: str) -> None:
    source = kernels.source(series)
    pristine = state(source)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        tree = Path(name)
        kernels.link_tree(source, tree)

        # The last patch cannot apply, so the first must not stay either.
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
        patch.read_text().replace("int quick", "int q"))
    patch.unlink()
    (copy / "utf8lookup_other.h").write_text("int other;\n")
    return copy


def check_upgrade(version: str) -> None:
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        upgraded, new = Path(name, "upgraded"), Path(name, "new")
        for tree in (upgraded, new):
            kernels.link_tree(kernels.source("6.12"), tree)
        old = install.unpack_release(version, Path(name)) if version in install.RELEASES \
            else other_version(Path(name))
        run("sh", old / "tools/add-to-kernel.sh", upgraded)
        for tree in (upgraded, new):
            run(ADD_TO_KERNEL, tree)
        run("diff", "-r", "--no-dereference", upgraded, new)


def same_as_the_series() -> None:
    """A tree that took the series by hand gains only the record of it."""
    with linked("6.12") as by_hand, linked("6.12") as tree:
        for patch in write(by_hand, by_hand.with_name("series"))[1:]:
            run("patch", "-p1", "-i", patch, cwd=by_hand)
        run(ADD_TO_KERNEL, tree)
        run("diff", "-rq", "--no-dereference", "--exclude=given", by_hand, tree)
        run(ADD_TO_KERNEL, by_hand)
        run("diff", "-rq", "--no-dereference", by_hand, tree)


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
                run("diff", "-rq", "--no-dereference", whole, tree)


def modular() -> kernels.Kernel:
    return kernels.built("6.1", X86_64, "modular", "bpf", patched=True)


def as_modules() -> list[Result]:
    kernel = modular()
    # QEMU has no AVX-512, and a stale option must not keep the module from loading.
    console = guest.boot(
        kernel, """
            insmod /utf8_lookup_utf16.ko
            insmod /nls_base.ko
            insmod /utf8_lookup.ko impl=avx512
            dmesg | grep 'impl=avx512 .* usable: avx2'
            grep -x avx2 /sys/module/utf8_lookup/parameters/impl
            insmod /utf8_lookup_kunit.ko
        """,
        [*kernel.kdir.glob("lib/utf8lookup/**/*.ko"),
         kernel.kdir / "fs/nls/nls_base.ko"])
    return kunit_results(console, *EXPECTED[X86_64])


def monolithic() -> kernels.Kernel:
    return kernels.built("7.3", X86_64, "fs", "tmpfs", "builtin", "bpf", patched=True)


def built_in() -> list[Result]:
    kernel = monolithic()
    console = guest.boot(kernel, "/filesystems.sh write tmpfs-strict=none || true",
                         selftest_files(X86_64),
                         emulators.qemu(arguments="ignore_loglevel"))
    tmpfs = parse_ktap(console.output)
    require_passed(tmpfs, "tmpfs-strict: write")
    calls = CALLS.search(console.text)
    require(calls and calls[2] != "0", "tmpfs did not call the helper")
    return tmpfs + kunit_results(console, "test_before_initcall",
                                 *EXPECTED[X86_64])


def kfuncs(get_kernel: Callable[[], kernels.Kernel]) -> None:
    """These kernels also lack Unix sockets, which only apply --follow may need."""
    kernel = get_kernel()
    output = guest.boot(kernel, """
        for module in /utf8_lookup.ko /utf8_lookup_bpf.ko; do
            [ ! -e $module ] || insmod $module
        done
        mount -t bpf bpf /sys/fs/bpf
        mount -t tmpfs none /tmp
        mkdir -p /etc /tmp/old
        /utf8only on --save /tmp
        /utf8only off --save /tmp/old
        /utf8only off --all
        /utf8only apply --follow 2>&1 | grep 'needs Unix sockets'
        /utf8only apply
        touch /tmp/old/$'\\xe9'
        touch /tmp/é /tmp/$'\\xe9' 2>/dev/null || /utf8only status
    """, [command(), *kernel.kdir.glob("lib/utf8lookup/**/*.ko")]).output
    require(re.search("kfunc.*on +1 +0 +/tmp", " ".join(output)), "\n".join(output))


def built_in_with_bad_impl() -> None:
    console = guest.boot(
        kernels.with_filesystems(patched=True),
        "cat /sys/module/utf8_lookup/parameters/impl",
        emulator=emulators.qemu("Nehalem", arguments="utf8_lookup.impl=avx2"))
    require(re.search("impl=avx2 .* usable: ssse3 scalar branchy", console.text)
            and console.output == ["ssse3"], console.text)


def in_tree() -> Suite:
    for series in ("6.1", "6.12", "7.3"):
        yield f"add-to-kernel.sh on {series}", partial(check_script, series)
    for version in (*install.RELEASES, "unknown"):
        yield f"add-to-kernel.sh over version {version}", partial(check_upgrade, version)
    yield "add-to-kernel.sh applies the series", same_as_the_series
    yield "add-to-kernel.sh after it was killed", killed_midway
    yield "as modules in 6.1", as_modules
    yield "the manual's examples in that kernel", lambda: manual.run_examples(modular(), *(
        modular().kdir / f"lib/utf8lookup/utf8_lookup{name}.ko" for name in ("_utf16", "")))
    yield "make and DKMS leave a patched kernel alone", partial(
        install.patched_kernel, modular)
    yield "built into 7.3, with tmpfs", built_in
    yield "seeded calls on vfat and exfat in 7.3", partial(
        fat.in_kernels, kernels.newest, monolithic, False)
    yield "the kfuncs as a module in 6.1", partial(kfuncs, modular)
    yield "the kfuncs built into 7.3", partial(kfuncs, monolithic)
    yield "built into 6.12, with a bad impl", built_in_with_bad_impl
    with_ext4 = partial(kernels.with_filesystems, patched=True)
    yield "casefolding in patched 6.12", partial(casefold.compare, with_ext4, patched=True)
    yield "casefolded tmpfs in patched 7.3", partial(casefold.tmpfs, monolithic, patched=True)
    yield "the quick path's KUnit suite in 7.3", partial(casefold.quick_suite, monolithic)
    yield "the tests of fs/unicode in 6.12", partial(
        casefold.own_tests, with_ext4, r"All \d+ tests passed")
    yield "the tests of fs/unicode in 7.3", partial(
        casefold.own_tests, monolithic, r"(?m)^ok 1 unicode_normalization")
