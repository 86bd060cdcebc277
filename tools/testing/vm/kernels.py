# SPDX-License-Identifier: GPL-2.0
"""The user's kernel, Debian's stock ones, and small ones from Debian's source."""

import functools
import os
import platform
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from base.cache import CACHE, cached, digest, locked
from base.errors import Failure, Unavailable, say
from base.paths import ROOT
from base.process import JOBS, run, run_slow

from . import debian

CONFIGS = Path(__file__).parent / "configs"
ADD_TO_KERNEL = ROOT / "tools/add-to-kernel.sh"


@dataclass(frozen=True)
class Arch:
    name: str
    debian: str
    cross: str
    image: str = ""
    # Of Debian's kernel, if that is not its name for the CPU
    flavour: str = ""


X86_64 = Arch("x86_64", "amd64", "x86_64-linux-gnu-", "arch/x86/boot/bzImage")
ARM64 = Arch("arm64", "arm64", "aarch64-linux-gnu-", "arch/arm64/boot/Image")
ARMHF = Arch("arm", "armhf", "arm-linux-gnueabihf-", flavour="armmp")
S390X = Arch("s390", "s390x", "s390x-linux-gnu-")
RISCV64 = Arch("riscv", "riscv64", "riscv64-linux-gnu-")
PPC64EL = Arch("powerpc", "ppc64el", "powerpc64le-linux-gnu-")
UML = Arch("um", "amd64", X86_64.cross, "linux")
HOST = ARM64 if platform.machine() == "aarch64" else X86_64


@dataclass(frozen=True)
class Kernel:
    name: str
    arch: Arch
    image: Path
    kdir: Path
    make_flags: tuple[str, ...]
    drivers: Path | None = None     # a stock kernel's modules
    ours: bool = True               # false for one that the user brought

    @property
    def release(self) -> str:
        return release_of(self.kdir)

    @property
    def series(self) -> str:
        return ".".join(self.release.split(".")[:2])

    @property
    def is_patched(self) -> bool:
        return self.name.endswith("-patched")

    def modules(self, *names: str) -> list[Path]:
        """The stock modules to load for @names, dependencies first."""
        if not self.drivers:
            return []
        order: list[Path] = []
        for name in names:
            pattern = re.sub("[-_]", "[-_]", name)
            # A driver that is built in has no file.
            for file in self.drivers.glob(f"kernel/**/{pattern}.ko*"):
                needs = run("modinfo", "-F", "depends", file).strip()
                order += self.modules(*filter(None, needs.split(",")))
                order.append(file)
        return list(dict.fromkeys(order))


def toolchain(arch: Arch, llvm: bool = False) -> tuple[str, ...]:
    return (f"ARCH={arch.name}",
            "LLVM=1" if llvm else f"CROSS_COMPILE={arch.cross}")


def release_of(kdir: Path) -> str:
    return (kdir / "include/generated/utsrelease.h").read_text().split('"')[1]


def own(image: str, headers: str) -> Kernel:
    """The user's kernel; without an @image, the installed one that fits @headers."""
    kdir = Path(headers).expanduser().absolute()
    try:
        release = release_of(kdir)
    except OSError:
        raise Failure(f"No kernel headers in {kdir}.  Install your kernel's, or use: "
                      "make run KERNEL=path/to/vmlinuz KDIR=path/to/headers") from None
    places = [Path(image).expanduser()] if image else [
        Path(f"/boot/vmlinuz-{release}"), Path(f"/lib/modules/{release}/vmlinuz"),
        kdir.parent / "vmlinuz"]
    found = [place for place in places if place.is_file() and os.access(place, os.R_OK)]
    if not found:
        raise Failure(f"Cannot read {' or '.join(map(str, dict.fromkeys(places)))}.  "
                      f"Set KERNEL to a readable image of Linux {release}.")
    arch = ARM64 if "CONFIG_ARM64=y" in (kdir / "include/config/auto.conf").read_text() \
        else X86_64
    flags = shlex.split(run("sh", ROOT / "scripts/kbuild-flags.sh", kdir))
    return Kernel(release, arch, found[0].absolute(), kdir, tuple(flags),
                  Path("/lib/modules", release), ours=False)


def archive_with(series: str) -> debian.Archive:
    package = f"linux-source-{series}"
    for archive in (debian.DEFAULT, debian.BACKPORTS, debian.BOOKWORM):
        if package in archive.names(package):
            return archive
    raise Unavailable(f"Debian's archive no longer has Linux {series}")


def offered() -> set[str]:
    """The series whose source the archive has."""
    return {name.removeprefix("linux-source-") for archive in (debian.DEFAULT, debian.BACKPORTS)
            for name in archive.names("linux-source-")}


def newest_series() -> str:
    return max(offered(), key=lambda series: [int(number) for number in re.findall(r"\d+", series)])


def newest_release(archive: debian.Archive, series: str, flavour: str) -> str:
    """Debian's newest kernel of a series: 6.1.0-9-amd64, say."""
    pattern = rf"linux-headers-({re.escape(series)}\.\d+(-\d+|\+deb[\d+]+)-{flavour})"
    found = [match[1] for name in archive.names("linux-headers-")
             if (match := re.fullmatch(pattern, name))]
    if not found:
        raise Unavailable(f"the apt sources have no Linux {series} for {flavour}")
    return max(found, key=lambda name: [int(n) for n in re.findall(r"\d+", name)])


def image_packages(archive: debian.Archive, release: str) -> list[str]:
    """The unsigned ones, since the signed ones reach the archive later."""
    # Newer kernels come in two packages.
    binary = f"linux-binary-unsigned-{release}"
    if binary in archive.names(binary):
        return [binary, f"linux-modules-{release}"]
    # Debian signs nothing for some CPUs.
    image = f"linux-image-{release}"
    return [f"{image}-unsigned" if archive.names(f"{image}-unsigned") else image]


@functools.cache
def stock(series: str, arch: Arch = HOST, realtime: bool = False) -> Kernel:
    archive = archive_with(series)
    release = newest_release(archive, series, "rt-" * realtime + (arch.flavour or arch.debian))
    headers = f"linux-headers-{release}"

    def fill(root: Path) -> None:
        common, kbuild = (
            archive.dependencies(f"{headers}:{arch.debian}", prefix)[0].partition(":")[0]
            for prefix in ("linux-headers-", "linux-kbuild-"))
        packages = [f"{name}:{arch.debian}"
                    for name in (*image_packages(archive, release), headers)]
        archive.unpack([*packages, common, kbuild], root)
        # The headers expect to lie in /usr/src.
        (root / "usr/src" / headers / "Makefile").write_text(
            f"include $(dir $(lastword $(MAKEFILE_LIST)))../{common}/Makefile\n")

    root = cached(f"stock-{release}-{digest(archive.version(f'{headers}:{arch.debian}'))}",
                  fill)
    drivers = next(path for path in (root / "lib/modules" / release,
                                     root / "usr/lib/modules" / release)
                   if (path / "kernel").exists())
    image = [*root.glob("boot/vmlinuz-*"), *drivers.glob("vmlinuz*")][0]
    return Kernel(f"stock-{series}{'-rt' * realtime}-{arch.name}", arch, image,
                  root / "usr/src" / headers, toolchain(arch), drivers)


@functools.cache
def source(series: str) -> Path:
    """Debian's source tree of a series.  Nothing may write to it."""
    package = f"linux-source-{series}"
    archive = archive_with(series)

    def fill(tree: Path) -> None:
        download = tree / "download"
        download.mkdir()
        archive.unpack([package], download)
        say(f"Extracting Linux {series}")
        run("tar", "-C", tree, "--strip-components=1", "-I", "xz -T0", "-xf",
            download / f"usr/src/{package}.tar.xz")
        run("rm", "-r", download)

    return cached(f"linux-{archive.version(package)}", fill)


def link_tree(tree: Path, copy: Path) -> None:
    """A cheap copy: add-to-kernel.sh replaces files, it never rewrites one."""
    run("cp", "-al", f"{tree}/.", copy)


@functools.cache
def patched_source(series: str) -> Path:
    """A tree with the patches and the checkout's present sources in it."""
    pristine = source(series)
    # Each checkout has its own, or one would change the sources under another's build.
    tree = cached(f"{pristine.name}-patched-{digest(ROOT)}", lambda path: link_tree(pristine, path))
    # By name, since a cached tree would keep the parts that it has.
    parts = {part for patch in ROOT.glob("patches/*.patch")
             for part in re.findall(r"(?m)^part (\w+)$", patch.read_text())}
    with locked(tree):
        run("sh", ADD_TO_KERNEL, tree, *parts)
    return tree


def options_of(arch: Arch | None, *fragments: str) -> list[str]:
    names = [*["base"] * (arch != UML), *([arch.name] if arch else []), *fragments]
    return [line for name in names for line in (CONFIGS / f"{name}.config").read_text().splitlines()
            if line.startswith("CONFIG_")]


def configure(make: list[object], output: Path, options: list[str]) -> None:
    wanted = output / "wanted.config"
    wanted.write_text("\n".join(options) + "\n")
    run(*make, f"KCONFIG_ALLCONFIG={wanted}", "allnoconfig")
    got = (output / ".config").read_text().splitlines()
    if missing := [option for option in options if option not in got]:
        raise Failure(f"Kconfig refused {' '.join(missing)} in {output}")


@functools.cache
def built(series: str, arch: Arch, *fragments: str, patched: bool = False,
          llvm: bool = False) -> Kernel:
    """A kernel with nothing but the options of some files in configs/."""
    tree = patched_source(series) if patched else source(series)
    options = options_of(arch, *fragments)
    compiler = run("clang" if llvm else f"{arch.cross}gcc", "--version")
    name = "-".join([series, arch.name, *fragments, *["clang"] * llvm])
    output = CACHE / f"kernel-{name}-{digest(tree.name, options, compiler)}"
    flags = toolchain(arch, llvm)
    make: list[object] = ["make", "-C", tree, f"O={output}", JOBS, *flags]

    # An interrupted build goes on from where it stopped.
    with locked(output):
        output.mkdir(exist_ok=True)
        finished = output / "finished"
        if not finished.exists():
            configure(make, output, options)
        # A patched tree follows the checkout, so make has to look at it.
        if patched or not finished.exists():
            # Tests run meanwhile, and their guests must not starve.
            run_slow(f"Building Linux {name}", output / "build.log", "nice", *make,
                     Path(arch.image).name, "modules")
            finished.touch()
    return Kernel(name + "-patched" * patched, arch, output / arch.image,
                  output, flags)


def with_filesystems(patched: bool) -> Kernel:
    return built("6.12", X86_64, "fs", *["unicode-test"] * patched, patched=patched)


def newest(arch: Arch = X86_64) -> Kernel:
    """Debian's own 7.3 has headers that build no modules on Debian 12."""
    return built("7.3", arch, "kunit", *["fs", "tmpfs", "tracers"] * (arch == X86_64))
