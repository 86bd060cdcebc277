# SPDX-License-Identifier: GPL-2.0
"""Drive this folder's Makefile, or one that includes it."""

from pathlib import Path

from base.paths import BUILD, ROOT
from base.process import JOBS, run


def make_host(folder: str, target: str, *settings: str,
              makefile: str = "tools/host/Makefile") -> Path:
    """Build something for user space, in a @folder of its own under build/."""
    run("make", "-s", JOBS, "-f", makefile, f"O=build/{folder}", "WERROR=1",
        *settings, f"build/{folder}/{target}", cwd=ROOT)
    return BUILD / folder / target
