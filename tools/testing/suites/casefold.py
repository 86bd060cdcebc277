# SPDX-License-Identifier: GPL-2.0
"""The quick path of casefolding, against the kernel's own code."""

import os
import re
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from base.paths import ROOT
from base.process import run
from programs.build import make_with_unicode
from vm import emulators, guest, kernels, modules, patched_modules, volumes
from vm.kernels import ARM64, X86_64, Kernel

from .results import Result, Suite, parse_ktap, require, require_passed
from . import hash_only, kfuncs
from .guests import selftest_files

GetKernel = Callable[[], Kernel]
STOCK = partial(kernels.stock, "6.12")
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


def on_host() -> list[Result]:
    program = make_with_unicode("host-test", "casefold-exact")
    run(program, env={**os.environ, "NO_TABLE": "1"})
    return parse_ktap(run(program).splitlines())


def test_modules(kernel: Kernel) -> list[Path]:
    return modules.from_folder(kernel, ROOT / "tools/testing/casefold")


def run_comparison(kernel: Kernel, load: list[Path]) -> list[Result]:
    console = guest.boot(kernel, guest.insmod(load), load, timeout=1800)
    results = parse_ktap(console.text.splitlines())
    require_passed(results, "every_code_point")
    return results


def compare_as_module(get_kernel: GetKernel, series: str) -> list[Result]:
    """For the CPUs on which utf8_lookup_casefold cannot attach."""
    return run_comparison(get_kernel(), patched_modules.casefold_test(get_kernel(), series))


def compare(get_kernel: GetKernel, patched: bool = False) -> list[Result]:
    kernel = get_kernel()
    ours = [] if patched else modules.with_casefold(kernel)
    return run_comparison(kernel, ours + [module for module in test_modules(kernel)
                                          if module.stem == "casefold_test"])


def neighbours(kernel: Kernel) -> list[Path]:
    """What else attaches to the functions that the module hooks."""
    return [*test_modules(kernel), *kfuncs.tracing_program(kernel.arch),
            *(kfuncs.bpf_object("bystanders", kind) for kind in ("fentry", "fexit"))]


def under_ibt() -> list[Result]:
    kernel = kernels.stock("6.12")
    validator, module = modules.with_casefold(kernel)
    load = [*kernel.modules("loop", "crc32c_generic", "ext4"), validator]
    with tempfile.TemporaryDirectory() as name:
        images = [volumes.make(Path(name), kind, 16) for kind in KINDS[:2]]
        return parse_ktap(guest.boot(
            kernel, guest.insmod(load) + "".join(
                f"losetup /dev/loop{number} /{image.name}\n" for number, image in enumerate(images))
            + "/casefold.sh ibt /dev/loop0 /dev/loop1 || true",
            [*load, module, *images, *neighbours(kernel), *selftest_files(X86_64)],
            partial(emulators.bochs, model="tigerlake"), timeout=1800).output)


def selftest(get_kernel: GetKernel, mode: str, kinds: Sequence[str] = KINDS[:1]) -> list[Result]:
    kernel = get_kernel()
    load = kernel.modules(*(DRIVERS if kinds == KINDS else volumes.EXT4_DRIVERS))
    files = [*selftest_files(kernel.arch), modules.with_casefold(kernel)[1]]
    load += modules.with_casefold(kernel)[:1]
    if mode == "neighbours":
        load += modules.with_kfuncs(kernel)[1:]
    if mode not in ("volumes", "stress"):
        files += neighbours(kernel)
    with tempfile.TemporaryDirectory() as name:
        disks = [volumes.make(Path(name), kind) for kind in kinds]
        words = " ".join(f"{kind}=" * (mode == "volumes") + f"/dev/vd{letter}"
                         for kind, letter in zip(kinds, "abcd"))
        results = parse_ktap(guest.boot(
            kernel, guest.insmod(load) + f"/casefold.sh {mode} {words} || true\nsync",
            [*load, *files], emulators.qemu(disks=disks), timeout=1800).output)
        for disk in disks if mode == "volumes" else []:
            volumes.fsck(disk)
            if disk.stem.startswith("ext4"):
                require("Indirect levels" in run("debugfs", "-R", "htree with", disk),
                        f"{disk.stem}: the directory has no index")
    return results


def tmpfs(get_kernel: GetKernel, patched: bool = False) -> None:
    kernel = get_kernel()
    ours = [] if patched else modules.with_casefold(kernel)
    guest.boot(kernel, TMPFS.format(load=guest.insmod(ours),
                                    unload="rmmod utf8_lookup_casefold\n" * bool(ours)),
               [*ours, *selftest_files(kernel.arch)])


def own_tests(get_kernel: GetKernel, passed: str) -> None:
    kernel = get_kernel()
    module = next(kernel.kdir.glob("fs/unicode/**/utf8[-_][sk]*.ko"))
    console = guest.boot(kernel, guest.insmod([module]), [module])
    require(re.search(passed, console.text), console.text)


def quick_suite(get_kernel: GetKernel) -> list[Result]:
    """The KUnit suite that the series puts in fs/unicode."""
    kernel = get_kernel()
    module = kernel.kdir / "fs/unicode/utf8_quick_kunit.ko"
    results = parse_ktap(guest.boot(kernel, "dmesg -c >/dev/null\n" + guest.insmod([module]) +
                                    "dmesg", [module]).output)
    require_passed(results, "test_every_code_point", "test_names_that_it_answers")
    return results


def comparison() -> Suite:
    yield "casefolding on the host", on_host
    yield "casefolding in stock 6.12", partial(compare, STOCK)


def on_volumes() -> Suite:
    yield "casefolded volumes in stock 6.12", partial(selftest, STOCK, "volumes", KINDS)
    yield "make run-casefold", run_casefold


def attaching() -> Suite:
    yield "livepatches and BPF beside it", partial(selftest, STOCK, "neighbours", KINDS[:2])
    yield "the same with IBT, in Bochs", under_ibt
    for when in ("before", "during", "after"):
        yield f"ftrace shuts down {when} the load", partial(
            selftest, STOCK, f"ftrace_dies {when}", KINDS[:2])


def run_casefold() -> None:
    output = run("make", "-s", "run-casefold", "FILES=", cwd=ROOT)
    require(len(re.findall(r"(?m)^(?:Russian|5,000 names, ASCII)( +[\d,.]+){5}$",
                           output)) == 8, output)


def other_kernels() -> Suite:
    for series, arch in (("6.1", X86_64), ("6.12", ARM64), ("6.1", ARM64)):
        other = partial(kernels.stock, series, arch)
        yield f"casefolding in stock {series} {arch.name}", partial(compare, other)
        yield f"casefolded volumes in stock {series} {arch.name}", partial(
            selftest, other, "volumes")
    yield "load and unload with PREEMPT_RT", partial(
        selftest, partial(STOCK, realtime=True), "stress")
    yield "load and unload with KASAN and lockdep", partial(
        selftest, partial(kernels.built, "6.12", X86_64, "fs", "debug", "tracers"), "stress")
    yield "casefolding with the module in 7.3", partial(compare, kernels.newest)
    yield "the advice in stock 6.1", partial(hash_only.advice, "6.1")
    yield "hash-only volumes in 7.3", partial(hash_only.in_guest, kernels.newest, "yes")
    yield "status on f2fs in stock 7.3", partial(hash_only.status_on_f2fs, "7.3", "no")
    yield "casefolded volumes in 7.3", partial(selftest, kernels.newest, "volumes")
    yield "tmpfs with the module in 7.3", partial(tmpfs, kernels.newest)
