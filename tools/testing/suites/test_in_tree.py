# SPDX-License-Identifier: GPL-2.0
"""The kernels that come of add-to-kernel.sh."""

import re

from pytest import mark

from programs.commands import command
from support.cases import cases
from support.guests import guest_files
from support.ktap import check_ktap
from vm import emulators, guest

pytestmark = [mark.in_tree, mark.slow]


@cases("kernel", ("", "patched-6.1"), ("", "patched-7.3"))
def test_kfuncs(kernel):
    """These kernels also lack Unix sockets, which only apply --follow may need."""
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
    assert re.search("kfunc.*on +1 +0 +/tmp", " ".join(output)), "\n".join(output)


@cases("kernel", ("", "patched"))
def test_built_in_with_bad_impl(kernel):
    console = guest.boot(
        kernel, "cat /sys/module/utf8_lookup/parameters/impl",
        emulator=emulators.qemu("Nehalem", arguments="utf8_lookup.impl=avx2"))
    assert (re.search("impl=avx2 .* usable: ssse3 scalar branchy", console.text)
            and console.output == ["ssse3"]), console.text


@cases("kernel", ("", "patched-7.3"))
def test_tmpfs_calls_the_library(kernel):
    output = guest.boot(kernel, "/filesystems.sh write tmpfs-strict=none || true",
                        guest_files()).output
    check_ktap(output, "tmpfs-strict: write")
    assert re.search(r": [1-9]\d* calls of utf8_lookup", "\n".join(output))


@cases("kernel,passed", ("", "patched", r"All \d+ tests passed"),
       ("", "patched-7.3", "ok 1 unicode_normalization"))
def test_the_own_tests_of_fs_unicode(kernel, passed):
    module = next(kernel.kdir.glob("fs/unicode/**/utf8[-_][sk]*.ko"))
    console = guest.boot(kernel, guest.insmod([module]), [module])
    assert re.search(f"(?<!not ){passed}", console.text)


@cases("kernel", ("", "patched-7.3"))
def test_the_kunit_suite_of_the_quick_path(kernel):
    module = kernel.kdir / "fs/unicode/utf8_quick_kunit.ko"
    check_ktap(guest.boot(kernel, f"dmesg -c >/dev/null\n{guest.insmod([module])}dmesg",
                          [module]).output, "test_every_code_point", "test_names_that_it_answers")
