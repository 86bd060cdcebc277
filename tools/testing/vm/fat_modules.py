# SPDX-License-Identifier: GPL-2.0
"""vfat and exfat as modules for a stock kernel, with our patches or without.

That gives Debian's configuration without building its kernel.  NLS is built into
that kernel, so the patched one becomes a module whose symbols have other names.
"""

import shutil
from pathlib import Path

from base.cache import locked

from . import kernels, modules
from .kernels import Kernel

CONVERSIONS = ("utf8_to_utf32", "utf32_to_utf8", "utf8s_to_utf16s", "utf16s_to_utf8s")
REGISTRY = ("__register_nls", "unregister_nls", "load_nls", "load_nls_default", "unload_nls")


def renamed(symbols: tuple[str, ...]) -> str:
    return " ".join(f"-D{symbol}=patched_{symbol}" for symbol in symbols)


def build(kernel: Kernel, series: str, patched: bool) -> list[Path]:
    """The modules, in the order in which to load them."""
    tree = kernels.patched_source(series) if patched else kernels.source(series)
    validator = modules.build(kernel)
    folder = modules.folder_for(kernel, ("fat", tree))
    with locked(folder):
        for name in ("fat", "exfat"):
            shutil.copytree(tree / "fs" / name, folder / name, dirs_exist_ok=True)
        shutil.copy2(tree / "fs/nls/nls_base.c", folder)
        (folder / "Kbuild").write_text("obj-m := fat/ exfat/\n" + patched * f"""
obj-m += nls_base.o
subdir-ccflags-y := -I{validator}/include {renamed(CONVERSIONS)}
CFLAGS_nls_base.o := {renamed(REGISTRY)}
""")
        modules.kbuild(kernel, folder, f"KBUILD_EXTRA_SYMBOLS={validator}/Module.symvers")
    return [validator / "utf8_lookup.ko", *[folder / "nls_base.ko"] * patched,
            *(folder / name for name in ("fat/fat.ko", "fat/vfat.ko", "exfat/exfat.ko"))]
