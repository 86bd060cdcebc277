# SPDX-License-Identifier: GPL-2.0
"""Install as a user would, in a VM that overlays this machine's files."""

import functools
import re
import tempfile
from pathlib import Path

from base.cache import digest, locked
from base.paths import BUILD, ROOT, SELFTESTS, fresh
from base.process import run
from vm import emulators, guest, kernels

from . import dkms_hook
from .results import Result, Suite, parse_ktap, require

# The share is read-only, and the overlay ends with the guest.
ENTER = """
for module in {modules}; do insmod "/$module"; done
mkdir /host /scratch /new
mount -t 9p -o ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000 host /host
mount -t tmpfs none /scratch
mkdir /scratch/upper /scratch/work
mount -t overlay -o lowerdir=/host,upperdir=/scratch/upper,workdir=/scratch/work \\
    none /new
for folder in dev proc sys; do mount -o bind /$folder /new/$folder; done
mkdir /new/trial
for folder in run tmp trial; do mount -t tmpfs none /new/$folder; done
mount -t bpf bpf /new/sys/fs/bpf
cp -r /lib.sh /package.sh /clone /*.deb /new/trial
PATH=/usr/sbin:/usr/bin:/sbin:/bin /bin/chroot /new /trial/package.sh '{kdir}' || true
"""


@functools.cache
def packages() -> dict[str, Path]:
    """What make deb builds, by name.  Suites that run side by side share one build."""
    key = digest(run("sh", "-c", "git ls-files -coz --exclude-standard | xargs -0 cksum; true",
                     cwd=ROOT))
    folder = BUILD / f"packages-{key}"
    with locked(BUILD / "packages"):
        if not folder.exists():
            output = run("sh", "scripts/debian/build.sh", cwd=ROOT)
            partial = fresh(BUILD / "packages.partial")
            run("cp", *re.findall(r"(?m)^build/.*\.deb$", output), partial, cwd=ROOT)
            partial.rename(folder)
    return {file.name.partition("_")[0]: file for file in folder.iterdir()}


def lintian() -> None:
    output = run("lintian", "--allow-root", "--fail-on", "error,warning,info",
                 "--display-info", *packages().values())
    require(not output.strip(), output)


def install() -> list[Result]:
    kernel = kernels.stock("6.12")
    drivers = kernel.modules("virtio_pci", "9pnet_virtio", "9p", "overlay")
    share = "local,path=/,mount_tag=host,security_model=none,readonly=on," \
        "multidevs=remap"
    with tempfile.TemporaryDirectory() as name:
        clone = Path(name) / "clone"
        run("git", "clone", "--depth=1", ROOT.as_uri(), clone)
        console = guest.boot(
            kernel, ENTER.format(kdir=kernel.kdir, modules=" ".join(
                driver.name for driver in drivers)),
            [*drivers, clone, *packages().values(), SELFTESTS / "lib.sh",
             Path(__file__).with_name("package.sh")],
            emulators.qemu(extra=["-m", "2048", "-virtfs", share]), timeout=1800)
    return parse_ktap(console.output)


def package() -> Suite:
    yield "lintian", lintian
    for suite in ("bookworm", "trixie"):
        yield f"the kernel's hook with the DKMS of {suite}", functools.partial(
            dkms_hook.every_kind, suite)
        yield f"the package's own installation with that of {suite}", functools.partial(
            dkms_hook.own_installation, suite, lambda: packages()["utf8lookup-dkms"])
        yield f"a caller without our package, with that of {suite}", functools.partial(
            dkms_hook.caller_alone, suite)
    yield "install from the package and from a clone", install
