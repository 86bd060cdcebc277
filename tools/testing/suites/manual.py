# SPDX-License-Identifier: GPL-2.0
"""Build the C of the README and the manual with their Kbuild lines, and run it."""

import shutil
from pathlib import Path

from base import manual
from base.cache import locked
from base.paths import ROOT, SELFTESTS, fresh
from vm import guest, kernels, modules
from vm.kernels import Kernel

from .results import Suite, require


def write_caller(folder: Path) -> Path:
    """mymodule.c calls each example.  One that it does not call causes a warning."""
    kbuild, *others = manual.in_language("make")
    require(others and set(others) == {kbuild}, "the pages give different Kbuild lines")
    fresh(folder)
    (folder / "Kbuild").write_text(kbuild)
    (folder / "examples.h").write_text("\n".join(
        text for text in manual.in_language("c") if "__ksym" not in text))
    shutil.copy(ROOT / "tools/testing/manual/mymodule.c", folder)
    return folder


def run_examples(kernel: Kernel, *library: Path) -> None:
    """@library is what the kernel needs loaded.  If it was built outside, it comes last."""
    outside = [f"UTF8LOOKUP={module.parent}" for module in library[-1:]
               if (module.parent / "Module.symvers").exists()]
    folder = modules.folder_for(kernel, "manual")
    with locked(folder):
        modules.kbuild(kernel, write_caller(folder), *outside)
        load = [*library, folder / "mymodule.ko"]
        console = guest.boot(kernel, guest.insmod(load), load)
    require("bad name at byte 3: truncated character" in console.text, console.text)


def on_stock(series: str) -> None:
    kernel = kernels.stock(series)
    run_examples(kernel, modules.build(kernel) / "utf8_lookup.ko")


def kfuncs() -> None:
    """The kfuncs suite builds and runs this program."""
    require(manual.block_with("api", "__ksym") in (SELFTESTS / "kfuncs.bpf.c").read_text(),
            "the manual declares the kfuncs otherwise than the program that is tested")


def examples() -> Suite:
    yield "the manual's C and Kbuild lines in stock 6.12", lambda: on_stock("6.12")
    yield "the manual's declarations for BPF", kfuncs
