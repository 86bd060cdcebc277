# SPDX-License-Identifier: GPL-2.0
"""The quick path of casefolding, against the kernel's own code."""

import re
from functools import partial

from pytest import mark

from base.paths import ROOT
from base.process import run
from support.cases import cases
from support.guests import bpf_object, guest_files, tracing_program
from support.ktap import check_ktap
from vm import emulators, guest, modules, patched_modules, volumes
from vm.kernels import ARM64, X86_64

KINDS = ("ext4-strict", "ext4", "ext4-encrypted", "f2fs")
DRIVERS = (*volumes.EXT4_DRIVERS, "crc32_generic", "f2fs", "xts", "cts", "ecb", "cbc")
TMPFS = """
mkdir /mnt
mount -t tmpfs -o casefold,strict_encoding none /mnt
/folded write /mnt/before 300
{load}/folded read /mnt/before 300
/folded write /mnt/after 300
{unload}/folded read /mnt/after 300
"""


def helper_modules(kernel):
    return modules.from_folder(kernel, ROOT / "tools/testing/casefold")


@cases("kernel", ("casefold_compare", "stock"), ("casefold_kernels", "stock-6.1"),
       ("casefold_kernels", "stock-arm64"), ("casefold_kernels", "stock-6.1-arm64"),
       ("casefold_kernels slow", "7.3"), ("in_tree slow", "patched"),
       ("other_kernels", "stock-6.1-armhf"), ("other_kernels", "stock-6.1-s390x"))
def test_comparison(kernel):
    if kernel.arch in (X86_64, ARM64):
        load = [*([] if kernel.is_patched else modules.with_casefold(kernel)),
                *(module for module in helper_modules(kernel) if module.stem == "casefold_test")]
    else:
        # Here utf8_lookup_casefold cannot attach.
        load = patched_modules.casefold_test(kernel, kernel.series)
    check_ktap(guest.boot(kernel, guest.insmod(load), load, timeout=1800).text.splitlines(),
               "every_code_point")


def neighbours(kernel):
    """What else attaches to the functions that the module hooks."""
    return [*helper_modules(kernel), *tracing_program(kernel.arch),
            *(bpf_object("bystanders", kind) for kind in ("fentry", "fexit"))]


@mark.casefold_attach
def test_with_ibt_in_bochs(kernel, tmp_path):
    validator, module = modules.with_casefold(kernel)
    load = [*kernel.modules("loop", "crc32c_generic", "ext4"), validator]
    images = [volumes.make(tmp_path, kind, 16) for kind in KINDS[:2]]
    check_ktap(guest.boot(
        kernel, guest.insmod(load) + "".join(
            f"losetup /dev/loop{number} /{image.name}\n" for number, image in enumerate(images))
        + "/casefold.sh ibt /dev/loop0 /dev/loop1 || true",
        [*load, module, *images, *neighbours(kernel), *guest_files(X86_64)],
        partial(emulators.bochs, model="tigerlake"), timeout=1800).output)


@cases("kernel,mode,count", ("casefold_volumes", "stock", "volumes", 4),
       ("casefold_attach", "stock", "neighbours", 2),
       ("casefold_attach", "stock", "ftrace_dies before", 2),
       ("casefold_attach", "stock", "ftrace_dies during", 2),
       ("casefold_attach", "stock", "ftrace_dies after", 2),
       ("casefold_kernels", "stock-6.1", "volumes", 1),
       ("casefold_kernels", "stock-arm64", "volumes", 1),
       ("casefold_kernels", "stock-6.1-arm64", "volumes", 1),
       ("casefold_kernels", "stock-rt", "stress", 1),
       ("casefold_kernels slow", "fs-debug", "stress", 1),
       ("casefold_kernels slow", "7.3", "volumes", 1))
def test_module(kernel, mode, count, tmp_path):
    kinds = KINDS[:count]
    load = kernel.modules(*(DRIVERS if kinds == KINDS else volumes.EXT4_DRIVERS))
    files = [*guest_files(kernel.arch), modules.with_casefold(kernel)[1]]
    load += modules.with_casefold(kernel)[:1]
    if mode == "neighbours":
        load += modules.with_kfuncs(kernel)[1:]
    if mode not in ("volumes", "stress"):
        files += neighbours(kernel)
    disks = [volumes.make(tmp_path, kind) for kind in kinds]
    words = " ".join(f"{kind}=" * (mode == "volumes") + f"/dev/vd{letter}"
                     for kind, letter in zip(kinds, "abcd"))
    check_ktap(guest.boot(
        kernel, guest.insmod(load) + f"/casefold.sh {mode} {words} || true\nsync",
        [*load, *files], emulators.qemu(disks=disks), timeout=1800).output)
    for disk in disks if mode == "volumes" else []:
        volumes.fsck(disk)
        if disk.stem.startswith("ext4"):
            assert "Indirect levels" in run("debugfs", "-R", "htree with", disk), \
                f"{disk.stem}: the directory has no index"


@cases("kernel", ("casefold_kernels slow", "7.3"), ("in_tree slow", "patched-7.3"))
def test_tmpfs(kernel):
    ours = [] if kernel.is_patched else modules.with_casefold(kernel)
    guest.boot(kernel, TMPFS.format(load=guest.insmod(ours),
                                    unload="rmmod utf8_lookup_casefold\n" * bool(ours)),
               [*ours, *guest_files(kernel.arch)])


@mark.casefold_volumes
def test_make_run_casefold():
    output = run("make", "-s", "run-casefold", "FILES=", cwd=ROOT)
    assert len(re.findall(r"(?m)^(?:Russian|5,000 names, ASCII)( +[\d,.]+){5}$",
                          output)) == 8, output
