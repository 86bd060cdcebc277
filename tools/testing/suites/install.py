# SPDX-License-Identifier: GPL-2.0
"""make install and DKMS, as users and packagers call them."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.errors import tail
from base.paths import ROOT
from base.process import attempt, run
from vm import debian, kernels
from vm.kernels import Kernel

from .scratch import Scratch, scratch
from .results import Skip, Suite, require

RELEASES = {"1.1.0": "a3db7d6", "1.2.0": "05f0eac", "1.3.0": "4ee14c0", "1.4.0": "e6a30f0",
            "1.5.0": "3ef3b2d"}
LAST_RELEASE = [*RELEASES][-1]
VERSION = re.findall('PACKAGE_VERSION="(.*)"', (ROOT / "dkms.conf").read_text())[0]
FILES = {"utf8_lookup.ko", "utf8lookup.h", "Module.symvers"}
OPTIONAL = {"utf8_lookup_bpf.ko", "utf8_lookup_casefold.ko"}


def succeed(outcome: tuple[int, str]) -> str:
    require(not outcome[0], tail(outcome[1]))
    return outcome[1]


def require_whole(place: Scratch, root: str = "root") -> None:
    require(FILES <= set(place.installed(root)), f"{root} has {[*place.installed(root)]}")


def require_gone(place: Scratch) -> None:
    require(not place.installed(), f"left behind: {[*place.installed()]}")


def destinations() -> None:
    with scratch(kernels.stock("6.12")) as place:
        for setting, root in (("DESTDIR=d", "sources/d"), ("INSTALL_MOD_PATH=~/s", "s"),
                              ("INSTALL_MOD_PATH=stage", "sources/stage")):
            succeed(place.make("install", setting, umask=0o077))
            require_whole(place, root)
            closed = run("find", place.top / root, "!", "-perm", "-444")
            require(not closed, f"not readable by all:\n{closed}")
            indexes = [*(place.top / root).rglob("modules.*")]
            require(bool(indexes) != setting.startswith("DESTDIR"), f"{setting} leaves {indexes}")


def uninstall_without_headers() -> None:
    with scratch(kernels.stock("6.12")) as place:
        headers = place.top / "headers"
        headers.symlink_to(place.kernel.kdir)
        settings = f"KDIR={headers}", "DESTDIR=../root"
        succeed(place.make("install", *settings))
        require(place.version() == VERSION, "the module does not carry its version")
        require(OPTIONAL <= set(place.installed()), f"only {[*place.installed()]}")
        headers.unlink()
        succeed(place.make("uninstall", *settings))
        require_gone(place)


def without_pahole() -> None:
    with scratch(kernels.stock("6.12")) as place:
        output = succeed(place.make("install", "DESTDIR=../root", "PAHOLE=none-such",
                                    "CONFIG_GCC_VERSION=70500"))
        require("vector code is left out: it needs clang, or GCC 8" in output, output)
        require_whole(place)
        require("utf8_lookup_bpf.ko" not in place.installed(), "kfuncs without BTF")
        require("utf8_lookup_bpf.ko is left out: it needs pahole" in output, output)


def lesser_headers() -> None:
    """They have a vmlinux but no resolve_btfids, and are of a kernel without ftrace."""
    with scratch(kernels.stock("6.12")) as place:
        copy = place.top / "copy"
        run("cp", "-as", place.kernel.kdir.parents[1], copy)
        kdir = copy / "src" / place.kernel.kdir.name
        (kdir / "tools").unlink()
        (kdir / "tools").mkdir()
        (kdir / "tools/objtool").symlink_to(place.kernel.kdir / "tools/objtool")
        run("sed", "-i", "/CONFIG_DYNAMIC_FTRACE_WITH_[AR]/d", kdir / "include/config/auto.conf")
        output = succeed(place.make("install", f"KDIR={kdir}", "DESTDIR=../root"))
        require_whole(place)
        require(not OPTIONAL & set(place.installed()), f"it has {[*place.installed()]}")
        require("needs resolve_btfids" in output and
                "needs CONFIG_DYNAMIC_FTRACE_WITH_ARGS" in output, output)


def depmod() -> None:
    with scratch(kernels.stock("6.12")) as place:
        for target in ("install", "uninstall"):
            output = succeed(place.make(target, "DESTDIR=../root", "DEPMOD=echo"))
            require(f"-b {place.top}/root/ {place.kernel.release}" in output, output)
            output = succeed(place.make(target, "DESTDIR=../root", "DEPMOD=none-such"))
            require("there is no none-such" in output, output)
        require(not [*place.top.rglob("modules.dep")], "the real depmod ran")


def missing_headers() -> None:
    for kdir, advice in (("/lib/modules/9.9-test/build", "linux-headers-9.9-test"),
                         ("/none-such", "that kernel's headers")):
        status, output = attempt("make", "-s", f"KDIR={kdir}", cwd=ROOT)
        require(status and f"Install {advice}," in output, output)


def dkms_without_kfuncs() -> None:
    """The headers of 6.1 have no BTF, which leaves a gap in DKMS's list of modules."""
    with scratch(kernels.stock("6.1")) as place:
        succeed(place.dkms("install", place.sources))
        require(OPTIONAL & set(place.installed()) == {"utf8_lookup_casefold.ko"},
                f"it has {[*place.installed()]}")


def install_utf8only() -> None:
    with scratch(kernels.stock("6.12")) as place:
        settings, root = ("DESTDIR=../root", "PREFIX=/opt/x"), place.top / "root"
        succeed(place.make("install-utf8only", *settings, umask=0o077))
        require(run(root / "opt/x/bin/utf8only", "--version") == f"utf8only {VERSION}\n",
                "another version")
        unit = root / "opt/x/lib/systemd/system/sysinit.target.wants/utf8only.service"
        require("=/opt/x/bin/utf8only apply" in unit.read_text(), unit.read_text())
        require(not run("find", root, "!", "-perm", "-444"), "not readable by all")
        succeed(place.make("uninstall-utf8only", *settings))
        require(not run("find", root, "!", "-type", "d"), "files are left")


def install_utf8casefold() -> None:
    with scratch(kernels.stock("6.12")) as place:
        root = place.top / "root"
        succeed(place.make("install-utf8casefold", "DESTDIR=../root", "PREFIX=/usr"))
        require(run(root / "usr/bin/utf8casefold", "--version") == f"utf8casefold {VERSION}\n" and
                (root / "usr/share/man/man8/utf8casefold.8").exists(), "it is not whole")
        succeed(place.make("uninstall-utf8casefold", "DESTDIR=../root", "PREFIX=/usr"))
        require(not run("find", root, "!", "-type", "d"), "files are left")


def odd_path() -> None:
    with scratch(kernels.stock("6.12")) as place:
        odd = place.sources.rename(place.top / "p (1)")
        place.sources.symlink_to(odd)
        status, output = place.make()
        require(status and f"cannot use the path {odd}" in output and
                "syntax" not in output.lower(), output)


def unpack_release(version: str, folder: Path) -> Path:
    if attempt("git", "cat-file", "-e", RELEASES[version], cwd=ROOT)[0]:
        raise Skip(f"this checkout's history lacks version {version}")
    run("git", "archive", "--prefix=old/", "-o", folder / "old.tar", RELEASES[version], cwd=ROOT)
    run("tar", "-xf", "old.tar", cwd=folder)
    return folder / "old"


def upgrade(get_program: Callable[[], object]) -> None:
    old = LAST_RELEASE
    with scratch(kernels.stock("6.12")) as place:
        dkms = partial(place.dkms, program=get_program())
        unpack_release(old, place.top)
        for folder, version in (("old", old), ("sources", VERSION)):
            succeed(dkms("add", place.top / folder))
            succeed(dkms("install", f"utf8lookup/{version}"))
        require(place.version() == VERSION, "the old module stayed")
        require(OPTIONAL <= set(place.installed()), f"only {[*place.installed()]}")
        succeed(dkms("remove", f"utf8lookup/{old}"))
        require_whole(place)
        succeed(dkms("remove", f"utf8lookup/{VERSION}"))
        require_gone(place)


def old_dkms() -> object:
    return debian.unpacked(debian.Archive("bullseye"), "dkms") / "usr/sbin/dkms"


def without_hints(get_kernel: Callable[[], Kernel], *settings: str) -> None:
    """Neither make nor DKMS is told which compiler built the kernel."""
    with scratch(get_kernel()) as place:
        succeed(place.dkms("install", place.sources))
        require_whole(place)
        succeed(place.make("install", "DESTDIR=d", *settings))
        require_whole(place, "sources/d")
        require(not settings or not [*place.sources.glob("*.o")], "MO was ignored")


def patched_kernel(get_kernel: Callable[[], Kernel]) -> None:
    with scratch(get_kernel()) as place:
        output = succeed(place.make("install", "DESTDIR=../root"))
        require(re.fullmatch(".* has utf8_lookup already.*\n", output), output)
        status, output = place.dkms("install", place.sources)
        require(status == 77 and "BUILD_EXCLUSIVE" in output, f"not skipped: {output}")
        require_gone(place)


def install() -> Suite:
    yield "make install with DESTDIR, ~ and umask 077", destinations
    yield "make uninstall without headers", uninstall_without_headers
    yield "make install without pahole", without_pahole
    yield "headers without resolve_btfids or ftrace", lesser_headers
    yield "make install with DEPMOD, and without depmod", depmod
    yield "the advice on missing headers", missing_headers
    yield "DKMS on 6.1", dkms_without_kfuncs
    yield "make install-utf8only", install_utf8only
    yield "make install-utf8casefold", install_utf8casefold
    yield "a checkout in p (1)", odd_path
    yield "upgrade from the last release with DKMS", partial(upgrade, lambda: "dkms")
    yield "the same with DKMS 2.8", partial(upgrade, old_dkms)
