# SPDX-License-Identifier: GPL-2.0
"""Download and unpack Debian packages without installing them.

apt runs with lists and caches of its own, so the machine's stay as they are.
"""

import functools
import inspect
import platform
import re
import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from base.cache import CACHE, cached, digest, locked
from base.errors import Failure, Unavailable, say, tail
from base.process import attempt, run

# The archive drops old revisions, so old lists lead to failed downloads.
LIST_LIFETIME = 24 * 3600
# The machine's own comes first, or apt-cache pkgnames hides the packages that are for all.
ARCHITECTURES = ("arm64", "amd64") if platform.machine() == "aarch64" else \
    ("amd64", "arm64", "armhf", "s390x")


@dataclass(frozen=True)
class Archive:
    """The machine's own apt sources, or another @suite on the same mirror."""

    suite: str = ""

    @property
    def state(self) -> Path:
        return CACHE / "apt" / (self.suite or "default")

    @property
    def stamp(self) -> Path:
        return self.state / f"complete-{digest(ARCHITECTURES)}"

    def options(self) -> list[str]:
        settings = [f"Dir::State::Lists={self.state}/lists",
                    f"Dir::Cache={self.state}",
                    "Dir::Cache::pkgcache=pkgcache.bin",
                    "Dir::State::status=/dev/null",
                    *(f"APT::Architectures::={name}" for name in ARCHITECTURES),
                    "APT::Sandbox::User=root", "Acquire::Languages=none",
                    "Acquire::Retries=3"]
        if self.suite:
            settings += [f"Dir::Etc::SourceList={self.state}/sources.list",
                         "Dir::Etc::SourceParts=-"]
        return [f"-o{setting}" for setting in settings]

    @functools.cache
    def refresh(self) -> None:
        if not has_apt():
            raise Failure("This fetches packages from Debian's archive, so it needs apt.")
        stamp = self.stamp
        with locked(self.state):
            if (stamp.exists() and
                    time.time() - stamp.stat().st_mtime < LIST_LIFETIME):
                return
            (self.state / "lists/partial").mkdir(parents=True, exist_ok=True)
            if self.suite:
                (self.state / "sources.list").write_text(
                    "deb [signed-by=/usr/share/keyrings/debian-archive-"
                    f"keyring.gpg] {mirror()} {self.suite} main\n")
            say(f"Reading Debian's package lists {self.suite}".strip())
            status, output = attempt("apt-get", *self.options(), "--error-on=any", "update")
            errors = "\n".join(re.findall(r"(?m)^E: .*", output)[:4]) or tail(output, 5)
            if not status:
                stamp.touch()
            elif [*self.state.glob("lists/*_Packages*")]:
                # Older lists may do, and so may the sources that did answer.
                say(errors)
            else:
                raise Failure(f"apt cannot read the package lists:\n{errors}")

    def query(self, *arguments: str) -> str:
        self.refresh()
        return attempt("apt-cache", *self.options(), *arguments)[1]

    def names(self, prefix: str) -> list[str]:
        return self.query("pkgnames", prefix).split()

    def version(self, package: str) -> str:
        found = re.search(r"^Version: (\S+)", self.query(
            "show", "--no-all-versions", package), re.M)
        if not found:
            raise Unavailable(f"no package {package} in "
                              f"{self.suite or 'the apt sources'}")
        return found[1]

    def dependencies(self, package: str, pattern: str) -> list[str]:
        return re.findall(rf"Depends: <?({pattern}[^\s>]*)", self.query("depends", package))

    def unpack(self, packages: list[str], target: Path) -> None:
        say(f"Downloading and unpacking {packages[0]}")
        try:
            run("apt-get", *self.options(), "download", *packages, cwd=target)
        except Failure as failure:
            self.stamp.unlink(missing_ok=True)
            raise Failure(f"{failure}\nThe archive may have moved on; the next "
                          "run reads its lists again.") from None
        # From Debian 13 on, base-files makes /bin and its like links into /usr.
        for deb in sorted(target.glob("*.deb"), key=lambda deb: not deb.match("base-files_*")):
            run("dpkg-deb", "-x", deb, target)
            deb.unlink()


def has_apt() -> bool:
    return bool(shutil.which("apt-get"))


def mirror() -> str:
    DEFAULT.refresh()
    targets = run("apt-get", *DEFAULT.options(), "indextargets", "--format",
                  "$(REPO_URI)", "Label: Debian").split()
    if not targets:
        raise Unavailable("the apt sources name no Debian mirror")
    return targets[0]


def unpacked(archive: Archive, *packages: str) -> Path:
    """A cache directory with the files of @packages."""
    versions = [archive.version(package) for package in packages]
    return cached(f"{packages[0].partition(':')[0]}-{digest(packages, versions)}",
                  lambda path: archive.unpack(list(packages), path))


def root_disk(packages: list[str], configure: Callable[[Path], object], *key: object,
              size: str = "1G") -> Path:
    """An ext4 image of @packages and what they need.  None of their scripts is run."""
    DEFAULT.refresh()
    plan = run("apt-get", *DEFAULT.options(), "--simulate", "--no-install-recommends",
               "install", "base-files", "base-passwd", *packages)
    versions = dict(re.findall(r"^Inst (\S+) \((\S+)", plan, re.M))

    def fill(folder: Path) -> None:
        root = folder / "root"
        root.mkdir()
        DEFAULT.unpack([packages[0], *(versions.keys() - {packages[0]})], root)
        for name in ("passwd", "group"):
            shutil.copy(root / f"usr/share/base-passwd/{name}.master", root / "etc" / name)
        configure(root)
        run("fakeroot", "mkfs.ext4", "-q", "-d", root, folder / "disk", size)
        shutil.rmtree(root)

    return cached(f"{packages[0]}-{digest(versions, inspect.getsource(configure), key)}",
                  fill) / "disk"


@functools.cache
def busybox(arch: str) -> Path:
    return next(unpacked(DEFAULT, f"busybox-static:{arch}").glob("**/bin/busybox"))


DEFAULT = Archive()
BACKPORTS = Archive("trixie-backports")
BOOKWORM = Archive("bookworm")
