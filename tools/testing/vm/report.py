# SPDX-License-Identifier: GPL-2.0
"""make report in a guest, which has no compiler: its module is built here."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from base.cache import locked
from base.errors import Failure
from base.paths import ROOT
from base.process import run

from . import emulators, guest, modules
from .kernels import Kernel

FOLDER = "tools/testing/report"
COMMAND = f"sh {FOLDER}/report.sh /kdir"


def boot(kernel: Kernel, script: str, emulator: emulators.Emulator = emulators.qemu(),
         files: Sequence[Path] = (), sources: Path = ROOT) -> str:
    """What a @script prints, which may run COMMAND."""
    built = modules.folder_for(kernel, ("report", sources == ROOT))
    with locked(built), tempfile.TemporaryDirectory() as name:
        built.mkdir(exist_ok=True)
        said = run("sh", f"{FOLDER}/build.sh", kernel.kdir, built, *kernel.make_flags, cwd=sources)
        if ": warning:" in said:
            raise Failure(said)
        Path(name, FOLDER).mkdir(parents=True)
        shutil.copy(ROOT / FOLDER / "report.sh", Path(name, FOLDER))
        Path(name, FOLDER, "build.sh").write_text("cp /utf8_lookup_report.ko $2\n")
        return "\n".join(guest.boot(
            kernel, f"mkdir /kdir\ntouch /kdir/Makefile\nchown 7:8 /\n{script}",
            [Path(name, "tools"), built / "utf8_lookup_report.ko", ROOT / "dkms.conf", *files],
            emulator).output)
