# SPDX-License-Identifier: GPL-2.0
"""make install and DKMS, as users and packagers call them."""

import re
from functools import partial

from pytest import mark

from base.errors import tail
from base.paths import ROOT
from base.process import attempt, run
from support.cases import cases
from support.releases import LAST_RELEASE, VERSION, unpack_release
from support.scratch import scratch
from vm import debian, kernels, modules

FILES = {"utf8_lookup.ko", "utf8lookup.h", "Module.symvers"}
OPTIONAL = {"utf8_lookup_bpf.ko", "utf8_lookup_casefold.ko"}


def succeed(outcome):
    assert not outcome[0], tail(outcome[1])
    return outcome[1]


def require_whole(place, root="root"):
    assert FILES <= set(place.installed(root)), f"{root} has {[*place.installed(root)]}"


def require_gone(place):
    assert not place.installed(), f"left behind: {[*place.installed()]}"


@mark.install
def test_destinations(kernel):
    with scratch(kernel) as place:
        for setting, root in (("DESTDIR=d", "sources/d"), ("INSTALL_MOD_PATH=~/s", "s"),
                              ("INSTALL_MOD_PATH=stage", "sources/stage")):
            succeed(place.make("install", setting, umask=0o077))
            require_whole(place, root)
            closed = run("find", place.top / root, "!", "-perm", "-444")
            assert not closed, f"not readable by all:\n{closed}"
            indexes = [*(place.top / root).rglob("modules.*")]
            assert bool(indexes) != setting.startswith("DESTDIR"), f"{setting} leaves {indexes}"


@mark.install
def test_uninstall_without_headers(kernel):
    with scratch(kernel) as place:
        headers = place.top / "headers"
        headers.symlink_to(place.kernel.kdir)
        settings = f"KDIR={headers}", "DESTDIR=../root"
        succeed(place.make("install", *settings))
        assert place.version() == VERSION, "the module does not carry its version"
        assert OPTIONAL <= set(place.installed()), f"only {[*place.installed()]}"
        headers.unlink()
        succeed(place.make("uninstall", *settings))
        require_gone(place)


@mark.install
def test_without_pahole(kernel):
    with scratch(kernel) as place:
        output = succeed(place.make("install", "DESTDIR=../root", "PAHOLE=none-such",
                                    "CONFIG_GCC_VERSION=70500"))
        assert "vector code is left out: it needs clang, or GCC 8" in output, output
        require_whole(place)
        assert "utf8_lookup_bpf.ko" not in place.installed(), "kfuncs without BTF"
        assert "utf8_lookup_bpf.ko is left out: it needs pahole" in output, output


@mark.install
def test_lesser_headers(kernel):
    """They have a vmlinux but no resolve_btfids, and are of a kernel without ftrace."""
    with scratch(kernel) as place:
        copy = place.top / "copy"
        run("cp", "-as", place.kernel.kdir.parents[1], copy)
        kdir = copy / "src" / place.kernel.kdir.name
        (kdir / "tools").unlink()
        (kdir / "tools").mkdir()
        (kdir / "tools/objtool").symlink_to(place.kernel.kdir / "tools/objtool")
        run("sed", "-i", "/CONFIG_DYNAMIC_FTRACE_WITH_[AR]/d", kdir / "include/config/auto.conf")
        output = succeed(place.make("install", f"KDIR={kdir}", "DESTDIR=../root"))
        require_whole(place)
        assert not OPTIONAL & set(place.installed()), f"it has {[*place.installed()]}"
        assert ("needs resolve_btfids" in output and
                "needs CONFIG_DYNAMIC_FTRACE_WITH_ARGS" in output), output


@mark.install
def test_depmod(kernel):
    with scratch(kernel) as place:
        for target in ("install", "uninstall"):
            output = succeed(place.make(target, "DESTDIR=../root", "DEPMOD=echo"))
            assert f"-b {place.top}/root/ {place.kernel.release}" in output, output
            output = succeed(place.make(target, "DESTDIR=../root", "DEPMOD=none-such"))
            assert "there is no none-such" in output, output
        assert not [*place.top.rglob("modules.dep")], "the real depmod ran"


@mark.install
def test_missing_headers():
    for kdir, advice in (("/lib/modules/9.9-test/build", "linux-headers-9.9-test"),
                         ("/none-such", "that kernel's headers")):
        status, output = attempt("make", "-s", f"KDIR={kdir}", cwd=ROOT)
        assert status and f"Install {advice}," in output, output


@mark.install
def test_dkms_without_kfuncs():
    """The headers of 6.1 have no BTF, which leaves a gap in DKMS's list of modules."""
    with scratch(kernels.stock("6.1")) as place:
        succeed(place.dkms("install", place.sources))
        assert OPTIONAL & set(place.installed()) == {"utf8_lookup_casefold.ko"}, \
            f"it has {[*place.installed()]}"


@mark.install
def test_install_utf8only(kernel):
    with scratch(kernel) as place:
        settings, root = ("DESTDIR=../root", "PREFIX=/opt/x"), place.top / "root"
        succeed(place.make("install-utf8only", *settings, umask=0o077))
        assert run(root / "opt/x/bin/utf8only", "--version") == f"utf8only {VERSION}\n", \
            "another version"
        unit = root / "opt/x/lib/systemd/system/sysinit.target.wants/utf8only.service"
        assert "=/opt/x/bin/utf8only apply" in unit.read_text(), unit.read_text()
        assert not run("find", root, "!", "-perm", "-444"), "not readable by all"
        succeed(place.make("uninstall-utf8only", *settings))
        assert not run("find", root, "!", "-type", "d"), "files are left"


@mark.install
def test_install_utf8casefold(kernel):
    with scratch(kernel) as place:
        root = place.top / "root"
        succeed(place.make("install-utf8casefold", "DESTDIR=../root", "PREFIX=/usr"))
        assert (run(root / "usr/bin/utf8casefold", "--version") == f"utf8casefold {VERSION}\n" and
                (root / "usr/share/man/man8/utf8casefold.8").exists()), "it is not whole"
        succeed(place.make("uninstall-utf8casefold", "DESTDIR=../root", "PREFIX=/usr"))
        assert not run("find", root, "!", "-type", "d"), "files are left"


@mark.install
def test_odd_path(kernel):
    with scratch(kernel) as place:
        odd = place.sources.rename(place.top / "p (1)")
        place.sources.symlink_to(odd)
        status, output = place.make()
        assert (status and f"cannot use the path {odd}" in output and
                "syntax" not in output.lower()), output


@mark.install
@mark.parametrize("suite", ("", "bullseye"), ids=("own", "2.8"))
def test_upgrade_with_dkms(kernel, suite):
    old = LAST_RELEASE
    with scratch(kernel) as place:
        dkms = partial(place.dkms, program=debian.unpacked(debian.Archive(suite), "dkms") /
                       "usr/sbin/dkms" if suite else "dkms")
        unpack_release(old, place.top)
        for folder, version in (("old", old), ("sources", VERSION)):
            succeed(dkms("add", place.top / folder))
            succeed(dkms("install", f"utf8lookup/{version}"))
        assert place.version() == VERSION, "the old module stayed"
        assert OPTIONAL <= set(place.installed()), f"only {[*place.installed()]}"
        succeed(dkms("remove", f"utf8lookup/{old}"))
        require_whole(place)
        succeed(dkms("remove", f"utf8lookup/{VERSION}"))
        require_gone(place)


@cases("kernel,setting", ("7.3 slow", "7.3", "MO=../out"), ("clang slow", "clang", ""))
def test_without_hints(kernel, setting):
    """Neither make nor DKMS is told which compiler built the kernel."""
    with scratch(kernel) as place:
        succeed(place.dkms("install", place.sources))
        require_whole(place)
        succeed(place.make("install", "DESTDIR=d", *setting.split()))
        require_whole(place, "sources/d")
        assert not setting or not [*place.sources.glob("*.o")], "MO was ignored"


@cases("kernel", ("in_tree slow", "patched-6.1"))
def test_patched_kernel(kernel):
    with scratch(kernel) as place:
        output = succeed(place.make("install", "DESTDIR=../root"))
        assert re.fullmatch(".* has utf8_lookup already.*\n", output), output
        status, output = place.dkms("install", place.sources)
        assert status == 77 and "BUILD_EXCLUSIVE" in output, f"not skipped: {output}"
        require_gone(place)


@cases("kernel", ("7.3 slow", "7.3"))
def test_another_pahole(kernel):
    """Kbuild warns of it, which must not make a cached kernel useless."""
    assert (modules.build(kernel, "PAHOLE_VERSION=1") / "utf8_lookup.ko").exists()
