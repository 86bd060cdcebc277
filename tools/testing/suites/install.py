# SPDX-License-Identifier: GPL-2.0
"""make install and DKMS, as users and packagers call them."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from base.errors import Unavailable, tail
from base.paths import ROOT
from base.process import attempt, run
from vm import debian, kernels
from vm.kernels import Kernel

from ..installs import Scratch, scratch
from ..results import Suite, require

RELEASE_1_0_0 = "2495dfd"
VERSION = re.findall('PACKAGE_VERSION="(.*)"', (ROOT / "dkms.conf").read_text())[0]
FILES = {"utf8_lookup.ko", "utf8lookup.h", "Module.symvers"}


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


def uninstall_without_headers() -> None:
    with scratch(kernels.stock("6.12")) as place:
        headers = place.top / "headers"
        headers.symlink_to(place.kernel.kdir)
        settings = f"KDIR={headers}", "DESTDIR=../root"
        succeed(place.make("install", *settings))
        require(place.version() == VERSION, "the module does not carry its version")
        require("utf8_lookup_bpf.ko" in place.installed(), "the kfuncs are missing")
        headers.unlink()
        succeed(place.make("uninstall", *settings))
        require_gone(place)


def without_pahole() -> None:
    with scratch(kernels.stock("6.12")) as place:
        succeed(place.make("install", "DESTDIR=../root", "PAHOLE=none-such"))
        require_whole(place)
        require("utf8_lookup_bpf.ko" not in place.installed(), "kfuncs without BTF")


def command() -> None:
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


def odd_path() -> None:
    with scratch(kernels.stock("6.12")) as place:
        odd = place.sources.rename(place.top / "p (1)")
        place.sources.symlink_to(odd)
        status, output = place.make()
        require(status and f"cannot use the path {odd}" in output and
                "syntax" not in output.lower(), output)


def unpack_1_0_0(folder: Path) -> Path:
    if attempt("git", "cat-file", "-e", RELEASE_1_0_0, cwd=ROOT)[0]:
        raise Unavailable("this checkout's history lacks version 1.0.0")
    run("git", "archive", "--prefix=old/", "-o", folder / "old.tar", RELEASE_1_0_0, cwd=ROOT)
    run("tar", "-xf", "old.tar", cwd=folder)
    return folder / "old"


def upgrade(get_program: Callable[[], object]) -> None:
    with scratch(kernels.stock("6.12")) as place:
        dkms = partial(place.dkms, program=get_program())
        unpack_1_0_0(place.top)
        for folder, version in (("old", "1.0.0"), ("sources", VERSION)):
            succeed(dkms("add", place.top / folder))
            succeed(dkms("install", f"utf8lookup/{version}"))
        require(place.version() == VERSION, "the old module stayed")
        require("utf8_lookup_bpf.ko" in place.installed(), "the kfuncs are missing")
        succeed(dkms("remove", "utf8lookup/1.0.0"))
        require_whole(place)
        succeed(dkms("remove", f"utf8lookup/{VERSION}"))
        require_gone(place)
        require(not [*(place.top / "etc").iterdir()], "files are left in /etc/dkms")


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
    yield "make install-utf8only", command
    yield "a checkout in p (1)", odd_path
    yield "upgrade from 1.0.0 with DKMS", partial(upgrade, lambda: "dkms")
    yield "upgrade from 1.0.0 with DKMS 2.8", partial(upgrade, old_dkms)
