# SPDX-License-Identifier: GPL-2.0
"""Install our package and kernels of every kind with DKMS, the manual's caller beside us."""

from contextlib import contextmanager

from pytest import mark

from base import manual
from base.errors import tail
from base.process import attempt, run
from support.caller import write_caller
from support.releases import packages
from support.scratch import need_namespaces, scratch
from vm import debian, kernels, modules

pytestmark = [mark.package, mark.parametrize("suite", ("bookworm", "trixie"))]

# The hook takes no options, so DKMS finds our folders in the usual places.  The links to
# this machine's own programs and libraries stay, in an overlay that nothing writes to.
SANDBOX = """set -e
mount -t overlay -o "lowerdir=$PWD/usr:$1/usr:/usr" none /usr
mount -t overlay -o "lowerdir=$PWD/etc:/etc" none /etc
mount --bind modules /lib/modules
mount --bind src /usr/src
mount --bind state /var/lib/dkms
for folder in /run /sys/devices; do mount -t tmpfs none $folder; done
shift
exec "$@"
"""


def add_kernel(place, release, option="", symbols=""):
    """Debian's headers under another name, with an option and the symbols that it builds in."""
    copy = place.top / f"headers-{release}"
    run("cp", "-as", place.kernel.kdir.parents[1], copy)
    kdir = copy / "src" / place.kernel.kdir.name
    for name, more in (("include/config/auto.conf", option), ("Module.symvers", symbols)):
        text = (kdir / name).read_text()
        (kdir / name).unlink()
        (kdir / name).write_text(text + more)
    if option:
        (kdir / "include/linux").mkdir()
        (kdir / "include/linux/utf8lookup.h").symlink_to(
            place.sources / "include/linux/utf8lookup.h")
    # Without it there is no BTF to make, which would double the time.
    (kdir / "vmlinux").unlink()
    folder = place.top / "modules" / release
    folder.mkdir(parents=True)
    (folder / "build").symlink_to(kdir)
    return folder


@contextmanager
def machine(suite):
    """A scratch system with the DKMS of a Debian @suite, and a way to run a command in it."""
    need_namespaces()
    package = debian.unpacked(debian.Archive(suite), "dkms")
    with scratch(kernels.stock("6.12")) as place:
        for folder in ("usr/lib/modules", "etc/dkms", "src", "state", "modules"):
            (place.top / folder).mkdir(parents=True)
        (place.top / "hook").symlink_to(package / "etc/kernel/postinst.d/dkms")
        caller = write_caller(place.top / "caller")
        (caller / "dkms.conf").write_text(manual.block_with("install", "BUILD_DEPENDS"))

        def inside(*command):
            status, output = attempt("unshare", "-rm", "sh", "-c", SANDBOX, "sh", package,
                                     *command, cwd=place.top)
            assert not status, f"{command} exited with {status}:\n{tail(output)}"

        yield place, inside


def require_modules(folder, expected):
    got = {file.name.partition(".")[0] for file in folder.glob("updates/**/*.ko*")}
    assert got - {"utf8_lookup_casefold"} == set(expected.split()), f"{folder.name}: {got}"


def test_every_kind(suite):
    """Each kernel but the first is installed while DKMS knows the ones before it."""
    with machine(suite) as (place, inside):
        def install(release, expected, *changes):
            folder = add_kernel(place, release, *changes)
            inside("sh", "hook", release)
            require_modules(folder, expected)

        symbols = (modules.build(place.kernel) / "Module.symvers").read_text().splitlines(True)
        patched = "CONFIG_UTF8_LOOKUP=y\n", "".join(symbols)
        conversions = "CONFIG_UTF8_LOOKUP_UTF16=y\n", "".join(
            line for line in symbols if "utf16" in line)

        inside("dkms", "add", place.sources)
        inside("dkms", "add", place.top / "caller")
        install("5.10.0-old", "")
        install("6.12.0-patched", "mymodule", *patched)
        install("6.12.1-stock", "mymodule utf8_lookup")
        install("6.0.0-old", "")
        install("6.12.2-patched", "mymodule", *patched)
        install("6.12.3-conversions", "mymodule utf8_lookup", *conversions)


def test_caller_alone(suite):
    """The library comes from make install, so DKMS cannot build it for a new kernel."""
    with machine(suite) as (place, inside):
        inside("dkms", "add", place.top / "caller")
        folder = add_kernel(place, "6.12.0-new")
        inside("sh", "hook", folder.name)
        require_modules(folder, "")
        run("sh", "scripts/dev-files.sh", "install", folder / "utf8lookup",
            modules.build(place.kernel) / "Module.symvers", cwd=place.sources)
        inside("dkms", "autoinstall", "-k", folder.name)
        require_modules(folder, "mymodule")


def test_own_installation(suite):
    """The package's postinst, on a machine that has two kernels already."""
    with machine(suite) as (place, inside):
        old, new = add_kernel(place, "5.10.0-old"), add_kernel(place, "6.12.0-stock")
        run("dpkg-deb", "--raw-extract", packages()["utf8lookup-dkms"], place.top / "deb")
        run("cp", "-r", *place.top.glob("deb/usr/src/*"), place.top / "src")
        inside("sh", "deb/DEBIAN/postinst", "configure")
        require_modules(old, "")
        require_modules(new, "utf8_lookup")
