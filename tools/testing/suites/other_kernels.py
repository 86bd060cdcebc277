# SPDX-License-Identifier: GPL-2.0
"""Kernels of the CPUs that have no vector code: 32-bit, big-endian, and two that are only built."""

from functools import partial

from vm import kernels
from vm.kernels import ARMHF, PPC64EL, RISCV64, S390X

from . import casefold, fat, guests, series
from .results import Suite

# Debian 12 has its later kernels only for some CPUs.
SERIES = "6.1"


def other_kernels() -> Suite:
    for arch in (ARMHF, S390X):
        where = f"stock {SERIES} {arch.debian}"
        yield f"kselftest on {where}", partial(
            guests.run_selftest, SERIES, arch, "", "the default is scalar", "scalar: verdicts")
        yield f"patched vfat and exfat in {where}", partial(fat.in_stock, SERIES, arch)
        yield f"patched casefolding in {where}", partial(
            casefold.compare_as_module, partial(kernels.stock, SERIES, arch), SERIES)
    yield "the series builds for riscv64", partial(
        series.cross_build, RISCV64, "CONFIG_MMU=y", "CONFIG_ARCH_RV64I=y")
    yield "the series builds for ppc64el", partial(
        series.cross_build, PPC64EL, "CONFIG_PPC64=y", "CONFIG_CPU_LITTLE_ENDIAN=y")
