# SPDX-License-Identifier: GPL-2.0
"""The kernels that come of add-to-kernel.sh."""

import re
from collections.abc import Callable
from functools import partial

from programs.commands import command
from vm import emulators, guest, kernels
from vm.kernels import X86_64

from .results import Result, Suite, parse_ktap, require, require_passed
from . import casefold, fat, install, manual
from .filesystems import CALLS
from .guests import EXPECTED, kunit_results, selftest_files


def modular() -> kernels.Kernel:
    return kernels.built("6.1", X86_64, "modular", "bpf", patched=True)


def as_modules() -> list[Result]:
    kernel = modular()
    # QEMU has no AVX-512, and a stale option must not keep the module from loading.
    console = guest.boot(
        kernel, """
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
    yield "as modules in 6.1", as_modules
    yield "the manual's examples in that kernel", lambda: manual.run_examples(
        modular(), modular().kdir / "lib/utf8lookup/utf8_lookup.ko")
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
