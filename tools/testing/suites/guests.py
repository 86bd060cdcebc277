# SPDX-License-Identifier: GPL-2.0
"""KUnit and the kselftest, in virtual machines."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.cache import locked
from base.paths import BUILD, SELFTESTS
from base.process import run
from vm import emulators, guest, kernels, modules
from vm.kernels import ARM64, X86_64, Arch, Kernel

from .results import Result, Suite, parse_ktap, require_passed
from . import install, objects

KUNIT_SUITES = 5
LOAD_SUITE = "insmod /utf8_lookup.ko\ninsmod /utf8_lookup_kunit.ko {}\n"
# What QEMU's CPUs offer, and the cases that need the VM to be as intended.
EXPECTED = {X86_64: ("test_ssse3", "test_avx2", "NMI", "test_interrupted", "test_own_registers"),
            ARM64: ("test_neon", "test_interrupted")}


def kunit_results(console: guest.Console, *expected: str) -> list[Result]:
    # For a module, 6.1 prints no plan of the suites.
    results = parse_ktap([f"1..{KUNIT_SUITES}", *console.text.splitlines()])
    require_passed(results, "test_scalar", "test_branchy", "hard interrupt", *expected)
    return results


def run_kunit(get_kernel: Callable[[], Kernel],
              benchmark: bool = False) -> list[Result]:
    kernel = get_kernel()
    console = guest.boot(kernel, LOAD_SUITE.format(f"benchmark={benchmark:d}"),
                         modules.with_kunit(kernel))
    return kunit_results(console, "test_task", *EXPECTED[kernel.arch],
                         *["test_speed"] * benchmark)


def debug_kernel(arch: Arch) -> Kernel:
    return kernels.built("6.12", arch, "kunit", "debug",
                         *["debug-fpu"] * (arch == X86_64))


def kunit_small() -> Suite:
    yield "KUnit on 6.12 x86_64", partial(
        run_kunit, partial(kernels.built, "6.12", X86_64, "kunit"))


def kunit() -> Suite:
    for arch in (X86_64, ARM64):
        yield f"KUnit on 6.12 {arch.name} with checkers", partial(
            run_kunit, partial(debug_kernel, arch))


def with_another_pahole() -> None:
    """Kbuild warns of it, which must not make a cached kernel useless."""
    modules.build(kernels.newest(), "PAHOLE_VERSION=1")


def newest() -> Suite:
    # Emulated time means nothing, but the benchmark has to work.
    for arch in (X86_64, ARM64):
        yield f"KUnit on 7.3 {arch.name}", partial(
            run_kunit, partial(kernels.newest, arch), True)
    yield "DKMS, and make install with MO, on 7.3", partial(
        install.without_hints, kernels.newest, "MO=../out")
    yield "a cached 7.3, after pahole has changed", with_another_pahole
    yield "stack on 7.3 arm64", lambda: objects.check_stack(
        kernels.newest(ARM64), objects.MOST_STACK + objects.NEON_STATE)


def clang() -> Suite:
    for arch in (X86_64, ARM64):
        yield f"KUnit on 6.12 {arch.name} built with clang", partial(
            run_kunit, partial(kernels.built, "6.12", arch, "kunit", llvm=True))
    yield "make and DKMS follow the kernel to clang", partial(
        install.without_hints, partial(kernels.built, "6.12", X86_64, "kunit", llvm=True))


def run_in_bochs() -> list[Result]:
    kernel = debug_kernel(X86_64)
    # The kernel avoids 512-bit registers on this CPU, so the default must too.
    script = """
        insmod /utf8_lookup.ko
        grep -x avx2 /sys/module/utf8_lookup/parameters/impl
        rmmod utf8_lookup
        insmod /utf8_lookup.ko impl=avx512
        grep -x avx512 /sys/module/utf8_lookup/parameters/impl
        insmod /utf8_lookup_kunit.ko
    """
    console = guest.boot(kernel, script, modules.with_kunit(kernel),
                         emulators.bochs, timeout=1500)
    return kunit_results(console, "test_avx512", "NMI")


def avx512() -> Suite:
    yield "KUnit with AVX-512, in Bochs", run_in_bochs


def selftest_files(arch: Arch) -> list[Path]:
    folder = BUILD / f"selftests-{arch.name}"
    with locked(folder):
        folder.mkdir(exist_ok=True)
        run("make", "-C", SELFTESTS, f"OUTPUT=../../../../build/{folder.name}",
            f"CC={arch.cross}gcc")
    return [*SELFTESTS.glob("*.sh"), *folder.iterdir()]


def run_selftest(series: str, arch: Arch, cpu: str, *expected: str,
                 realtime: bool = False) -> list[Result]:
    kernel = kernels.stock(series, arch, realtime)
    console = guest.boot(
        kernel, "/module.sh /utf8_lookup.ko /utf8check.ko || true",
        modules.with_sample(kernel) + selftest_files(arch), emulators.qemu(cpu))
    results = parse_ktap(console.output)
    require_passed(results, *expected)
    return results


def selftest() -> Suite:
    yield "kselftest on stock 6.12", partial(
        run_selftest, "6.12", X86_64, "max", "avx2: user registers survive")


def other_stock() -> Suite:
    yield "kselftest on stock 6.12 without AVX2", partial(
        run_selftest, "6.12", X86_64, "Nehalem", "the default is ssse3", "impl=avx2 is refused")
    yield "kselftest on stock 6.12 without SSSE3", partial(
        run_selftest, "6.12", X86_64, "qemu64", "the default is scalar")
    for series in ("6.1", "6.12"):
        yield f"kselftest on stock {series} arm64", partial(
            run_selftest, series, ARM64, "", "neon: user registers survive")
    yield "kselftest on stock 6.1", partial(
        run_selftest, "6.1", X86_64, "max", "avx2: user registers survive")
    yield "kselftest on stock 6.12 with PREEMPT_RT", partial(
        run_selftest, "6.12", X86_64, "max", "avx2: user registers survive", realtime=True)
