# SPDX-License-Identifier: GPL-2.0
"""The filesystem patches: a patched kernel must act as an unpatched one."""

import difflib
import functools
import re
from functools import partial
from pathlib import Path

from base.paths import BUILD, fresh
from vm import emulators, guest, kernels, volumes
from vm.kernels import X86_64

from . import exfat_walk, fat, hash_only
from .results import Result, Suite, parse_ktap, require
from .guests import selftest_files

CALLS = re.compile(r"# (\S+): (\d+) calls of utf8_lookup")


def run_selftest(patched: bool, mode: str, images: list[Path]) -> list[str]:
    devices = " ".join(map("=".join, volumes.DEVICES.items()))
    return guest.boot(kernels.with_filesystems(patched),
                      f"/filesystems.sh {mode} {devices} || true",
                      selftest_files(X86_64), emulators.qemu(disks=images)).output


@functools.cache
def written(patched: bool) -> tuple[list[Path], list[str]]:
    """The images that a kernel has filled, and what the selftest printed."""
    images = volumes.create(fresh(BUILD / f"volumes-{patched:d}"))
    return images, run_selftest(patched, "write", images)


def require_same(one: list[str], other: list[str]) -> None:
    require(len(one) > 100, "there is too little to compare")
    require(one == other,
            "\n".join(difflib.unified_diff(one, other, lineterm="", n=0)))


def write(patched: bool) -> list[Result]:
    return parse_ktap(written(patched)[1])


def compare_kernels() -> None:
    require_same(written(False)[1], [line for line in written(True)[1]
                                     if not CALLS.match(line)])


def check_calls() -> None:
    calls = dict(CALLS.findall("\n".join(written(True)[1])))
    print(f"    calls of the helper: {calls}")
    require({kind: count != "0" for kind, count in calls.items()} ==
            {kind: kind != "ext4" for kind in volumes.DEVICES},
            "every filesystem but non-strict ext4 should have called it")


def listing(output: list[str]) -> list[str]:
    return [line for line in output if re.match("# [0-9a-f]+ lookup=", line)]


def read_other(patched: bool) -> list[Result]:
    images, as_written = written(not patched)
    as_read = run_selftest(patched, "read", images)
    require_same(listing(as_written), listing(as_read))
    return parse_ktap(as_read)


def fsck(patched: bool) -> None:
    for image in written(patched)[0]:
        volumes.fsck(image)


def switched_off() -> None:
    """The log says which it is, and kprobes show whether the trie is walked."""
    for argument, state, test in (("", "on", "-eq"), ("unicode.quick=0", "off", "-gt")):
        images = volumes.create(fresh(BUILD / "volumes-switch"))[:1]
        console = guest.boot(kernels.with_filesystems(True), f"""
            . /lib.sh
            mount -t tracefs none $tracing
            mount -t ext4 /dev/vda /tmp && umount /tmp && mount -t ext4 /dev/vda /tmp
            touch /tmp/names/Été /tmp/names/Hiver
            count_calls utf8ncursor test -e /tmp/names/éTÉ -a ! -e /tmp/names/Automne
            [ $calls {test} 0 ]
        """, selftest_files(X86_64), emulators.qemu(disks=images, arguments=argument))
        require(re.findall(r"unicode: the quick path is (\w+)", console.text) == [state],
                console.text)


def filesystems() -> Suite:
    sides = {False: "unpatched", True: "patched"}
    for patched, side in sides.items():
        yield f"names on the {side} kernel", partial(write, patched)
    yield "the same results on both", compare_kernels
    yield "seeded calls on vfat and exfat in 6.12", partial(
        fat.in_kernels, *(partial(kernels.with_filesystems, side) for side in sides), True)
    yield "the same in stock 6.1, with patched modules", partial(fat.in_stock, "6.1")
    for series in ("6.12", "6.1"):
        yield f"exfat's search in stock {series}", partial(exfat_walk.compare, series)
    yield "seeded calls on ntfs3", fat.ntfs3
    yield "unicode.quick=0", switched_off
    yield "the patched ext4 hashes as libext2fs does", hash_only.hashes_when_patched
    yield "utf8casefold status knows a patched kernel", hash_only.status_when_patched
    yield "the patched kernel calls the helper", check_calls
    for patched, side in sides.items():
        yield f"the {side} kernel reads the other's volumes", partial(
            read_other, patched)
        yield f"fsck of the {side} kernel's volumes", partial(fsck, patched)
