# SPDX-License-Identifier: GPL-2.0
"""A small Debian on a disk, with systemd as its first process."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from base.process import run

from . import debian, guest, kernels, volumes
from .emulators import qemu

PACKAGES = """systemd bash coreutils dash debianutils diffutils dpkg findutils grep gzip
    init-system-helpers kmod libbpf1 libc-bin mount perl-base sed tar udev util-linux
    convmv git p7zip-full unzip vim acl attr e2fsprogs rsync""".split()
DRIVERS = (*volumes.EXT4_DRIVERS, "autofs4", "fuse", "overlay")

JOB_UNIT = """[Unit]
After=multi-user.target
[Service]
ExecStart=/busybox sh /run-job.sh
"""
# In place of the rest of init.sh.  The heartbeat has to outlive the change of root.
SWITCH = """
mkdir /new
mount -t ext4 /dev/vda /new
cp -a /trial /job /run-job.sh /bin/busybox /new
export PATH=/usr/sbin:/usr/bin:/sbin:/bin
/bin/chroot /new sh -ec 'cd /trial; . ./prepare' >/prepared 2>&1 || { cat /prepared; reboot -f; }
/bin/chroot /new /busybox sh -c 'while /busybox sleep 1; do printf "\\0"; done' >/dev/console &
exec switch_root /new /lib/systemd/systemd
"""


def configure(root: Path) -> None:
    """The little that the packages' own scripts would have had to do."""
    (root / "etc/machine-id").write_text("1" * 32 + "\n")
    (root / "var/lib/dpkg/status").touch()
    (root / "usr/bin/vim").symlink_to("vim.basic")
    units = root / "etc/systemd/system"
    (units / "multi-user.target.wants").mkdir(parents=True)
    (units / "job.service").write_text(JOB_UNIT)
    (units / "multi-user.target.wants/job.service").symlink_to("../job.service")
    (units / "multi-user.target.wants/remote-fs.target").symlink_to(
        "/lib/systemd/system/remote-fs.target")
    for unit in ("getty.target", "systemd-logind.service", "ldconfig.service",
                 "systemd-hwdb-update.service", "systemd-journal-catalog-update.service"):
        (units / unit).symlink_to("/dev/null")


def disk() -> Path:
    return debian.root_disk(PACKAGES, configure, JOB_UNIT)


def boot(prepare: str, script: str, files: Sequence[Path], disks: Sequence[Path] = (),
         series: str = "6.12", root: Path | None = None) -> guest.Console:
    """Run @prepare before systemd starts, and @script once it has; both in /trial, with @files.

    @root is a copy of disk() that outlasts this boot.
    """
    kernel = kernels.stock(series)
    drivers = kernel.modules(*DRIVERS)
    with tempfile.TemporaryDirectory(prefix="utf8lookup-") as name:
        folder = Path(name)
        (folder / "trial").mkdir()
        run("cp", "-r", *files, folder / "trial")
        (folder / "trial/prepare").write_text(prepare)
        (folder / "switch").write_text(guest.insmod(drivers) + SWITCH)
        if not root:
            run("cp", "--sparse=always", disk(), folder)
        return guest.boot(
            kernel, f"cd /trial\n{script}", [*drivers, folder / "trial", folder / "switch"],
            qemu(disks=[root or folder / "disk", *disks],
                 arguments="systemd.show_status=no systemd.getty_auto=no"), timeout=1200)
