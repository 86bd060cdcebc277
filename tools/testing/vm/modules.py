# SPDX-License-Identifier: GPL-2.0
"""Build the checkout's modules for a kernel, outside the source folders."""

import filecmp
import re
import shutil
from pathlib import Path

from base.cache import CACHE, digest, locked
from base.errors import Failure
from base.paths import ROOT
from base.process import JOBS, run

from .kernels import Kernel

# BTF takes pahole, and time.
NO_BTF = "CONFIG_DEBUG_INFO_BTF_MODULES="


def sources() -> list[Path]:
    names = run("sh", ROOT / "scripts/sources.sh").split()
    return [ROOT / name for name in (*names, "dkms.conf", "samples/Kbuild", "samples/utf8check.c")]


def copy_sources(target: Path) -> None:
    """Copy what has changed, so that make rebuilds only that."""
    for file in sources():
        copy = target / file.relative_to(ROOT)
        if not (copy.exists() and filecmp.cmp(file, copy, shallow=False)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, copy)


def kbuild(kernel: Kernel, folder: Path, *settings: str) -> None:
    """Build external modules; with our kernels, a warning is a failure."""
    output = run("make", "-s", JOBS, "-C", kernel.kdir, f"M={folder}",
                 *kernel.make_flags, NO_BTF, *settings, "modules")
    # These two are not about our code.  Debian's kernel names its compiler differently,
    # and another suite may have installed pahole since a cached kernel was built.
    output = re.sub("warning: (the compiler|pahole version) differs", "", output)
    if kernel.ours and re.search("warning:|error:", output, re.I):
        # Otherwise the next run would find nothing to do, and pass.
        run("make", "-C", kernel.kdir, f"M={folder}", *kernel.make_flags,
            "clean")
        raise Failure(f"warnings from the build for {kernel.name}:\n{output}")


def folder_for(kernel: Kernel, purpose: object) -> Path:
    """In the cache, since kbuild cannot cope with every path of a checkout."""
    return CACHE / "modules" / f"{kernel.name}-{digest(ROOT, kernel.kdir, kernel.release, purpose)}"


def build(kernel: Kernel, *settings: str) -> Path:
    """Build utf8_lookup.ko; return the folder that holds it."""
    folder = folder_for(kernel, settings)
    with locked(folder):
        copy_sources(folder)
        kbuild(kernel, folder, *settings)
    return folder


def from_folder(kernel: Kernel, sources: Path) -> list[Path]:
    """Build the modules of a test or a benchmark."""
    folder = folder_for(kernel, sources.name)
    with locked(folder):
        shutil.copytree(sources, folder, dirs_exist_ok=True)
        kbuild(kernel, folder)
    return sorted(folder.glob("*.ko"))


def with_sample(kernel: Kernel, *settings: str) -> list[Path]:
    folder = build(kernel, *settings)
    with locked(folder):
        kbuild(kernel, folder / "samples", f"UTF8LOOKUP={folder}", *settings)
    return [folder / "utf8_lookup.ko", folder / "samples/utf8check.ko"]


def with_kfuncs(kernel: Kernel, *settings: str) -> list[Path]:
    folder = build(kernel, f"{NO_BTF}y", *settings)
    return [folder / "utf8_lookup.ko", folder / "bpf/utf8_lookup_bpf.ko"]


def with_casefold(kernel: Kernel) -> list[Path]:
    folder = build(kernel)
    return [folder / "utf8_lookup.ko", folder / "utf8_lookup_casefold.ko"]


def with_kunit(kernel: Kernel, *settings: str) -> list[Path]:
    folder = build(kernel, "CONFIG_UTF8_LOOKUP_KUNIT_TEST=m", *settings)
    return [folder / "utf8_lookup.ko", folder / "kunit/utf8_lookup_kunit.ko"]
