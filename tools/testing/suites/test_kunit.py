# SPDX-License-Identifier: GPL-2.0
"""The KUnit suites: as modules, built in, and under the manual's kunit.py commands."""

import shlex
from pathlib import Path

from pytest import mark

from base import manual
from base.cache import CACHE, digest, locked
from base.process import run_slow
from support.cases import cases
from support.ktap import Result, Status, check_ktap
from vm import emulators, guest, kernels, modules
from vm.kernels import ARM64, X86_64

KUNIT_SUITES = 5
# What QEMU's CPUs offer, and the cases that need the VM to be as intended.
EXPECTED = {X86_64: ("test_ssse3", "test_avx2", "NMI", "test_interrupted", "test_own_registers"),
            ARM64: ("test_neon", "test_interrupted")}


def check_kunit(console, *expected):
    # For a module, 6.1 prints no plan of the suites.
    return check_ktap([f"1..{KUNIT_SUITES}", *console.text.splitlines()],
                      "test_scalar", "test_branchy", "hard interrupt", *expected)


@cases("kernel", ("kunit_small", "small"), ("kunit", "debug"), ("kunit", "debug-arm64"),
       ("7.3 slow", "7.3"), ("7.3 slow", "7.3-arm64"), ("clang slow", "clang"),
       ("clang slow", "clang-arm64"))
def test_kunit(kernel):
    # Emulated time means nothing, but the benchmark has to work.
    benchmark = kernel.series == "7.3"
    console = guest.boot(
        kernel, f"insmod /utf8_lookup.ko\ninsmod /utf8_lookup_kunit.ko benchmark={benchmark:d}\n",
        modules.with_kunit(kernel))
    check_kunit(console, "test_task", "test_vector_conversions", *EXPECTED[kernel.arch],
                *["test_speed"] * benchmark)


@cases("kernel", ("avx512", "debug"))
def test_avx512_in_bochs(kernel):
    # The kernel avoids 512-bit registers on this CPU, so the default must too.
    check_kunit(guest.boot(kernel, """
        insmod /utf8_lookup.ko
        grep -x avx2 /sys/module/utf8_lookup/parameters/impl
        rmmod utf8_lookup
        insmod /utf8_lookup.ko impl=avx512
        grep -x avx512 /sys/module/utf8_lookup/parameters/impl
        insmod /utf8_lookup_kunit.ko
    """, modules.with_kunit(kernel), emulators.bochs, timeout=1500), "test_avx512", "NMI")


@cases("kernel", ("in_tree slow", "patched-6.1"))
def test_as_modules_of_the_tree(kernel):
    # QEMU has no AVX-512, and a stale option must not keep the module from loading.
    check_kunit(guest.boot(kernel, """
        insmod /nls_base.ko
        insmod /utf8_lookup.ko impl=avx512
        dmesg | grep 'impl=avx512 .* usable: avx2'
        grep -x avx2 /sys/module/utf8_lookup/parameters/impl
        insmod /utf8_lookup_kunit.ko
    """, [*kernel.kdir.glob("lib/utf8lookup/**/*.ko"), kernel.kdir / "fs/nls/nls_base.ko"]),
        *EXPECTED[X86_64])


@cases("kernel", ("in_tree slow", "patched-7.3"))
def test_built_in(kernel):
    check_kunit(guest.boot(kernel, "", emulator=emulators.qemu(arguments="ignore_loglevel")),
                "test_before_initcall", "test_vector_conversions", *EXPECTED[X86_64])


def kunit_py(series, command, *expected):
    tree = kernels.patched_source(series)
    output = CACHE / f"kunit-py-{tree.name}-{digest(command)}"
    with locked(output):
        output.mkdir(exist_ok=True)
        run_slow(f"Running kunit.py in Linux {series}", output / "kunit.log", "python3", "-B",
                 *shlex.split(command), f"--build_dir={output}", "utf8_lookup*", cwd=tree)
        log = (output / "test.log").read_text()
    # From the first test on: kunit.py's own configuration warns while it boots.
    console = guest.Console(log.partition("KTAP version")[2].replace("\r", ""))
    console.check_for_trouble()
    absent = "test_ssse3" if "test_neon" in expected else "test_neon"
    assert Result(absent, Status.SKIPPED, "it is not built for this kernel") in check_kunit(
        console, "test_before_initcall", "test_interrupted", "test_vector_conversions", *expected)


@mark.kunit_py
@cases("series,options", ("", "6.12", ""), ("slow", "6.1", ""), ("slow", "7.3", ""),
       ("slow", "7.3", "--kconfig_add=CONFIG_PREEMPT=y --kconfig_add=CONFIG_SMP=y "
        "--kernel_args=ncpus=2 --kernel_args=seccomp=on"))
def test_kunit_py_of_the_readme(series, options):
    command = manual.block_with("README", "kunit.py").rpartition("$ ")[2].strip()
    assert command == manual.block_with("testing", "kunit.py").splitlines()[0]
    flags = Path("/proc/cpuinfo").read_text().split()
    kunit_py(series, f"{command} {options}", "test_own_registers", *(
        f"test_{impl}" for impl, flag in
        {"ssse3": "ssse3", "avx2": "avx2", "avx512": "avx512vbmi"}.items() if flag in flags))


@mark.kunit_py
@mark.slow
@mark.parametrize("arch", EXPECTED, ids=lambda arch: arch.name)
def test_kunit_py_with_qemu(arch):
    command, = (line for line in manual.block_with("testing", "kunit.py").splitlines()
                if f"--arch={arch.name}" in line)
    kunit_py("6.12", command, *EXPECTED[arch])
