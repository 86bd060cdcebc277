# SPDX-License-Identifier: GPL-2.0
"""Install from a copy of the checkout into a scratch folder, with make or DKMS."""

import filecmp
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from base.cache import CACHE
from base.paths import ROOT
from base.process import JOBS, attempt, run
from vm.kernels import Kernel

# All that DKMS may touch is private, and a user namespace can load no module.
SANDBOX = f"""set -e
mount --bind -o ro '{CACHE}' '{CACHE}'
mount --bind etc /etc/dkms
mount --bind state /var/lib/dkms
for folder in /run /sys/devices; do mount -t tmpfs none $folder; done
exec "$@"
"""


def need_namespaces() -> None:
    if attempt("unshare", "-rm", "true")[0]:
        pytest.skip("no user namespace, in which to confine DKMS")


@dataclass(frozen=True)
class Scratch:
    top: Path
    kernel: Kernel

    @property
    def sources(self) -> Path:
        return self.top / "sources"

    def installed(self, root: str = "root") -> dict[str, Path]:
        """The files below a root's folder of modules, by name."""
        folder = self.top / root / "lib/modules" / self.kernel.release
        return {file.name.removesuffix(".xz"): file for file in folder.rglob("*")
                if file.is_file() and "utf8" in str(file.relative_to(folder))}

    def version(self) -> str:
        return run("modinfo", "-F", "version", self.installed()["utf8_lookup.ko"]).strip()

    def make(self, *words: object, umask: int = 0o022) -> tuple[int, str]:
        return attempt("make", "-s", JOBS, f"KDIR={self.kernel.kdir}", *words,
                       cwd=self.sources, umask=umask,
                       env={**os.environ, "HOME": str(self.top)})

    def dkms(self, *words: object, program: object = "dkms") -> tuple[int, str]:
        need_namespaces()
        modules = self.top / "root/lib/modules"
        for folder in ("etc", "state", "src", f"{modules}/{self.kernel.release}"):
            (self.top / folder).mkdir(parents=True, exist_ok=True)
        return attempt(
            "unshare", "-rm", "sh", "-c", SANDBOX, "sh", program, *words,
            "-k", self.kernel.release, "--kernelsourcedir", self.kernel.kdir,
            "--installtree", modules, "--sourcetree", self.top / "src", "--no-depmod",
            "--no-prepare-kernel", cwd=self.top)


def copy_checkout(folder: Path) -> None:
    """Without run bits, as from a zip file.  Of an earlier copy, only what differs is replaced."""
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        file, copy = ROOT / name, folder / name
        if file.exists() and not (copy.exists() and filecmp.cmp(file, copy, shallow=False)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)


@contextmanager
def scratch(kernel: Kernel) -> Iterator[Scratch]:
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as name:
        place = Scratch(Path(name), kernel)
        copy_checkout(place.sources)
        yield place
