# SPDX-License-Identifier: GPL-2.0
"""Build the two commands."""

import os
from pathlib import Path

from base.paths import BUILD
from vm import debian
from vm.kernels import X86_64, Arch

from .build import make_host

# The mutants may ask for a sanitizer.
UTF8CASEFOLD = BUILD / ("utf8casefold" + "-extra" * ("EXTRA" in os.environ)) / "utf8casefold"


def libbpf(arch: Arch) -> str:
    """How to link it: for another architecture, statically."""
    if arch == X86_64:
        return "-lbpf"
    root = debian.unpacked(debian.DEFAULT, *(
        f"{name}-dev:{arch.debian}" for name in ("libbpf", "libelf", "zlib1g", "libzstd")))
    return f"-L{root}/usr/lib/{arch.cross[:-1]} -lbpf -lelf -lz -lzstd"


def command(arch: Arch = X86_64, folder: str = "utf8only", *settings: str) -> Path:
    if arch != X86_64:
        folder += f"-{arch.name}"
        settings += (f"CC={arch.cross}gcc", f"LIBS={libbpf(arch)}")
    return make_host(folder, "utf8only", *settings, makefile="tools/utf8only/Makefile")


def utf8casefold() -> Path:
    return make_host(UTF8CASEFOLD.parent.name, "utf8casefold",
                     makefile="tools/utf8casefold/Makefile")
