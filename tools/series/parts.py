# SPDX-License-Identifier: GPL-2.0
"""Which patches there are, and which of them a choice of parts takes."""

import subprocess
from collections.abc import Collection

from .patch import Patch, Refusal
from .sources import ROOT

PARTS = ("vector", "bpf", "kunit", "kselftest", "docs", "casefold", "nls", "vfat", "exfat", "ntfs3",
         "udf", "smb")
COVER, *PATCHES = map(Patch, sorted(ROOT.glob("patches/*.patch")))


def in_order(parts: Collection[str]) -> list[str]:
    if unknown := [part for part in parts if part not in PARTS]:
        raise Refusal(f"There is no part {unknown[0]}.  The parts are: {' '.join(PARTS)}")
    return [part for part in PARTS if part in parts]


def patches_of(parts: Collection[str]) -> list[Patch]:
    """Those of the scalar library name no part, and so always come."""
    return [patch for patch in PATCHES if set(patch.parts) <= set(parts)]


def check_sources() -> None:
    """A source file that no patch knows of would be missed only by the tree's build."""
    known = {file for patch in PATCHES for file in patch.added.values()}
    known |= {file for patterns in COVER.notes("omit") for pattern in patterns
              for file in ROOT.glob(pattern)}
    names = subprocess.check_output(["sh", ROOT / "scripts/sources.sh"], text=True).split()
    if missing := [name for name in names if ROOT / name not in known]:
        raise Refusal(f"{' '.join(missing)}: no file in {ROOT}/patches has a copy or omit line "
                      "for this source")
