# SPDX-License-Identifier: GPL-2.0
"""The patched parts of a kernel as modules for a stock one.

That gives Debian's configuration without building its kernel.  NLS and fs/unicode are
built into that kernel, so the patched ones become modules whose symbols have other names.
"""

import shutil
from pathlib import Path

from base.cache import locked
from base.paths import ROOT

from . import kernels, modules
from .kernels import Kernel

CONVERSIONS = ("utf8_to_utf32", "utf32_to_utf8", "utf8s_to_utf16s", "utf16s_to_utf8s")
REGISTRY = ("__register_nls", "unregister_nls", "load_nls", "load_nls_default", "unload_nls")
UNICODE = (*(f"utf8_{name}" for name in "validate strncmp strncasecmp strncasecmp_folded casefold "
             "casefold_hash normalize load unload".split()),
           "utf8ncursor", "utf8nlen", "utf8byte", "utf8version_is_supported")


def renamed(symbols: tuple[str, ...]) -> str:
    return " ".join(f"-D{symbol}=patched_{symbol}" for symbol in symbols)


def fat(kernel: Kernel, series: str, patched: bool) -> list[Path]:
    """vfat and exfat, with our patches or without, in the order in which to load them."""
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


def ntfs3(kernel: Kernel, series: str) -> list[Path]:
    tree, validator = kernels.patched_source(series), modules.build(kernel)
    folder = modules.folder_for(kernel, ("ntfs3", tree))
    with locked(folder):
        shutil.copytree(tree / "fs/ntfs3", folder, dirs_exist_ok=True)
        modules.kbuild(kernel, folder, f"KCFLAGS=-I{validator}/include",
                       f"KBUILD_EXTRA_SYMBOLS={validator}/Module.symvers")
    return [validator / "utf8_lookup.ko", folder / "ntfs3.ko"]


def casefold_test(kernel: Kernel, series: str) -> list[Path]:
    """The comparison, with the patched fs/unicode in the same module."""
    tree, validator = kernels.patched_source(series), modules.build(kernel)
    folder = modules.folder_for(kernel, ("unicode", tree))
    with locked(folder):
        for sources in (tree / "fs/unicode", ROOT / "tools/testing/casefold"):
            shutil.copytree(sources, folder, dirs_exist_ok=True)
        # The stock kernel may be older than the source, and its struct unicode_map differ.
        (folder / "Kbuild").write_text(f"""
obj-m := casefold_test.o
casefold_test-y := cases.o compare.o module.o reference_kernel.o
casefold_test-y += utf8-core.o utf8-norm.o utf8-quick.o utf8-table.o
ccflags-y := -I{validator}/include {renamed(UNICODE)} -include {tree}/include/linux/unicode.h
""")
        modules.kbuild(kernel, folder, f"KBUILD_EXTRA_SYMBOLS={validator}/Module.symvers")
    return [*kernel.modules("utf8data"), validator / "utf8_lookup.ko", folder / "casefold_test.ko"]
