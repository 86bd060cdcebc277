# SPDX-License-Identifier: GPL-2.0
"""Run the makefiles that build for user space."""

import os
from pathlib import Path

from base.cache import locked
from base.paths import BUILD, ROOT
from base.process import JOBS, run
from vm import kernels


def make_host(folder: str, target: str, *settings: str,
              makefile: str = "tools/testing/host/Makefile") -> Path:
    """Build something for user space, in a @folder of its own under build/."""
    with locked(BUILD / folder):
        run("make", "-s", JOBS, "-f", makefile, f"O=build/{folder}",
            f"WERROR={os.environ.get('WERROR', 1)}", *settings,
            f"build/{folder}/{target}", cwd=ROOT)
    return BUILD / folder / target


def compiled(name: str, *command: object) -> Path:
    """Compile one small program.  Another test may be reading the last result."""
    output = BUILD / "programs" / name
    with locked(output):
        run(*command, "-O2", "-Wall", "-Werror", "-o", f"{output}.new")
        return Path(f"{output}.new").replace(output)


def make_with_unicode(folder: str, target: str, *settings: str,
                      makefile: str = "tools/testing/host/unicode.mk") -> Path:
    """The same, for what holds the kernel's own code, stock and patched."""
    return make_host(folder, target, f"STOCK={kernels.source('6.12')}",
                     f"PATCHED={kernels.patched_source('6.12')}", *settings, makefile=makefile)
