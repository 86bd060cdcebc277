# SPDX-License-Identifier: GPL-2.0
"""The suites and the kernels by name, for the tables of parameters."""

import re
from collections.abc import Callable
from functools import partial

import pytest

from base.paths import ROOT
from vm.kernels import (ARM64, ARMHF, HOST, S390X, X86_64, Kernel, built, newest, stock,
                        with_filesystems)

# Each suite's mark, and its groups
SUITES = {name.replace("-", "_"): groups.split() for name, groups in re.findall(
    r"call suite,([^,]+),([^,]*),", (ROOT / "scripts/suites.mk").read_text())}

KERNELS: dict[str, Callable[[], Kernel]] = {
    "stock": partial(stock, "6.12"),
    "stock-rt": partial(stock, "6.12", realtime=True),
    "stock-arm64": partial(stock, "6.12", ARM64),
    "stock-6.1": partial(stock, "6.1"),
    "stock-6.1-arm64": partial(stock, "6.1", ARM64),
    # Debian 12 has its later kernels only for some CPUs.
    "stock-6.1-armhf": partial(stock, "6.1", ARMHF),
    "stock-6.1-s390x": partial(stock, "6.1", S390X),
    "stock-7.3": partial(stock, "7.3"),
    # Those that are built for CI
    "small": partial(built, "6.12", HOST, "kunit"),
    "debug": partial(built, "6.12", X86_64, "kunit", "debug", "debug-fpu"),
    "debug-arm64": partial(built, "6.12", ARM64, "kunit", "debug"),
    # The further ones, whose tests are slow
    "7.3": newest,
    "7.3-arm64": partial(newest, ARM64),
    "clang": partial(built, "6.12", X86_64, "kunit", llvm=True),
    "clang-arm64": partial(built, "6.12", ARM64, "kunit", llvm=True),
    "fs": partial(with_filesystems, False),
    "fs-debug": partial(built, "6.12", X86_64, "fs", "debug", "tracers"),
    "patched": partial(with_filesystems, True),
    "patched-6.1": partial(built, "6.1", X86_64, "modular", "bpf", patched=True),
    "patched-7.3": partial(built, "7.3", X86_64, "fs", "tmpfs", "builtin", "bpf", patched=True),
}


def cases(names: str, *rows: tuple[object, ...]) -> pytest.MarkDecorator:
    """Like parametrize(), but each row starts with its marks.  A "kernel" is one of KERNELS."""
    return pytest.mark.parametrize(names, [
        pytest.param(*values, marks=[getattr(pytest.mark, name) for name in str(marks).split()])
        for marks, *values in rows], indirect=[*{"kernel"} & {*names.split(",")}])
