# SPDX-License-Identifier: GPL-2.0
"""What the built objects may hold."""

import re
from functools import partial
from pathlib import Path

from base.process import run
from vm import kernels, modules
from vm.kernels import ARM64, X86_64, Arch

from ..results import Suite, require

VECTOR_REGISTER = {X86_64: r"%([xyz]?mm\d|k[0-7]|st\b)",
                   ARM64: r"[\s{](?:[vz]\d+\.|[qdshb]\d+,)"}
MOST_STACK = 256
MOST_BYTES = 24 * 1024


def built(arch: Arch, series: str = "6.12") -> Path:
    return modules.build(kernels.stock(series, arch),
                         f"KCFLAGS=-Wframe-larger-than={MOST_STACK}")


def check_registers(arch: Arch) -> None:
    folder = built(arch)
    for source in [*folder.glob("utf8lookup*.c"), *folder.glob("arch/*/*.c")]:
        if not source.with_suffix(".o").exists():
            continue
        code = run(f"{arch.cross}objdump", "-d", "--no-show-raw-insn",
                   "--no-addresses", source.with_suffix(".o"))
        found = re.search(f".*{VECTOR_REGISTER[arch]}.*", code)
        # The vector objects show that the pattern can match.
        require(bool(found) == (source.parent != folder),
                f"{source.name}: {found[0] if found else 'no vector code'}")


def check_memory(arch: Arch) -> None:
    module = built(arch) / "utf8_lookup.ko"
    size = int(run(f"{arch.cross}size", module).split()[9])
    print(f"    {size} bytes of code and data on {arch.name}")
    require(size <= MOST_BYTES, f"{size} bytes is over {MOST_BYTES}")
    calls = run(f"{arch.cross}nm", "-u", module)
    require(not re.search("alloc|schedule\n|sleep|mutex", calls),
            f"the module may allocate or sleep:\n{calls}")


def check_old_headers() -> None:
    built(X86_64, "6.1")


def objects() -> Suite:
    for arch in (X86_64, ARM64):
        yield f"vector registers only in {arch.name} SIMD objects", partial(
            check_registers, arch)
        yield f"stack, size and allocation on {arch.name}", partial(
            check_memory, arch)
    yield "no warnings against 6.1 headers", check_old_headers
