# SPDX-License-Identifier: GPL-2.0
"""Debian's stock kernels, and small ones built from Debian's source."""

import functools
import re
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
    image: str


X86_64 = Arch("x86_64", "amd64", "x86_64-linux-gnu-", "arch/x86/boot/bzImage")
ARM64 = Arch("arm64", "arm64", "aarch64-linux-gnu-", "arch/arm64/boot/Image")


@dataclass(frozen=True)
class Kernel:
    name: str
    arch: Arch
    image: Path
    kdir: Path
    make_flags: tuple[str, ...]
    root: Path | None = None    # where a stock kernel's packages lie unpacked

    def modules(self, *names: str) -> list[Path]:
        """The stock modules to load for @names, dependencies first."""
        assert self.root
        order: list[Path] = []
        for name in names:
            pattern = re.sub("[-_]", "[-_]", name)
            # A driver that is built in has no file.
            for file in self.root.glob(f"**/lib/modules/**/{pattern}.ko*"):
                needs = run("modinfo", "-F", "depends", file).strip()
                order += self.modules(*filter(None, needs.split(",")))
                order.append(file)
        return list(dict.fromkeys(order))


def toolchain(arch: Arch, llvm: bool = False) -> tuple[str, ...]:
    return (f"ARCH={arch.name}",
            "LLVM=1" if llvm else f"CROSS_COMPILE={arch.cross}")


def newest_abi(series: str, arch: Arch) -> str:
    """The ABI name of Debian's newest kernel of a series: 6.1.0-9, say."""
    pattern = (rf"linux-headers-({re.escape(series)}\.\d+(-\d+|\+deb[\d+]+))"
               rf"-{arch.debian}")
    found = [match[1] for name in debian.DEFAULT.names("linux-headers-")
             if (match := re.fullmatch(pattern, name))]
    if not found:
        raise Unavailable(f"the apt sources have no Linux {series} "
                          f"for {arch.debian}")
    return max(found, key=lambda abi: [int(n) for n in re.findall(r"\d+", abi)])


@functools.cache
def stock(series: str, arch: Arch = X86_64) -> Kernel:
    abi = newest_abi(series, arch)
    release = f"{abi}-{arch.debian}"
    headers = f"linux-headers-{release}:{arch.debian}"
    version = debian.DEFAULT.version(headers)

    def fill(root: Path) -> None:
        kbuild = re.findall(r"linux-kbuild-\S+",
                            debian.DEFAULT.query("depends", headers))[0]
        debian.DEFAULT.unpack(
            [f"linux-image-{release}-unsigned:{arch.debian}", headers,
             f"linux-headers-{abi}-common", kbuild.split(":")[0]], root)
        # The headers expect to lie in /usr/src.
        kdir = root / f"usr/src/linux-headers-{release}"
        (kdir / "Makefile").write_text(
            f"include $(dir $(lastword $(MAKEFILE_LIST)))"
            f"../linux-headers-{abi}-common/Makefile\n")
        # Without it kbuild leaves BTF out, and needs no pahole.
        (kdir / "vmlinux").unlink(missing_ok=True)

    root = cached(f"stock-{version}-{arch.debian}", fill)
    return Kernel(f"stock-{series}-{arch.name}", arch,
                  root / f"boot/vmlinuz-{release}",
                  root / f"usr/src/linux-headers-{release}",
                  toolchain(arch), root)


@functools.cache
def source(series: str) -> Path:
    """Debian's source tree of a series.  Nothing may write to it."""
    package = f"linux-source-{series}"
    archive = (debian.DEFAULT if package in debian.DEFAULT.names(package)
               else debian.BACKPORTS)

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
    key = digest(*(patch.read_text().partition("\n---\n")[2]
                   for patch in sorted(ROOT.glob("patches/*.patch"))))
    tree = cached(f"{pristine.name}-patched-{key}",
                  lambda path: link_tree(pristine, path))
    with locked(tree):
        run(ADD_TO_KERNEL, tree)
    return tree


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
    files = [CONFIGS / f"{name}.config"
             for name in ("base", arch.name, *fragments)]
    options = [line for file in files for line in file.read_text().splitlines()
               if line.startswith("CONFIG_")]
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
            run_slow(f"Building Linux {name}", output / "build.log", *make,
                     Path(arch.image).name, "modules")
            finished.touch()
    return Kernel(name + "-patched" * patched, arch, output / arch.image,
                  output, flags)
