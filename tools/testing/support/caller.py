# SPDX-License-Identifier: GPL-2.0
"""A module that is made of the manual's examples."""

import shutil
from pathlib import Path

from base import manual
from base.paths import ROOT, fresh


def write_caller(folder: Path) -> Path:
    """mymodule.c calls each example.  One that it does not call causes a warning."""
    kbuild, *others = manual.in_language("make")
    assert others and set(others) == {kbuild}, "the pages give different Kbuild lines"
    fresh(folder)
    (folder / "Kbuild").write_text(kbuild)
    (folder / "examples.h").write_text("\n".join(
        text for text in manual.in_language("c") if "__ksym" not in text))
    shutil.copy(ROOT / "tools/testing/manual/mymodule.c", folder)
    return folder
