# SPDX-License-Identifier: GPL-2.0
"""Debian's smbd and smbclient, or ksmbd's daemon, on a guest's first disk and its own loopback."""

from pathlib import Path

from base.process import run

from . import debian

CONFIG = """[global]
interfaces = 127.0.0.1
bind interfaces only = yes
smb ports = 445
load printers = no
map to guest = bad user
guest account = root
read only = no
guest ok = yes
"""
PREPARE = """
mkdir /debian
mount -t ext4 /dev/vda /debian
for folder in dev proc; do mount -o bind /$folder /debian/$folder; done
ifconfig lo 127.0.0.1
hostname localhost
"""
# The guest's files include smb.conf.  smbd has a cgroup of its own, which shows its CPU time.
START = PREPARE + """
cp /smb.conf /debian/etc/samba
mount -t cgroup2 none /sys/fs/cgroup
mkdir /sys/fs/cgroup/smbd
sh -c 'echo $$ >/sys/fs/cgroup/smbd/cgroup.procs; exec chroot /debian /usr/sbin/smbd' \
    </dev/null >/dev/null 2>&1
until netstat -ltn | grep -q :445; do sleep 1; done
"""


def configure(root: Path) -> None:
    for folder in ("etc/samba", "run/samba", "var/lib/samba/private", "var/log/samba",
                   "var/cache/samba", "share", "sys"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    (root / "etc/hosts").write_text("127.0.0.1 localhost\n")


def disk(copy: Path, server: str = "samba") -> Path:
    """Debian's packages of the two servers conflict."""
    packages = {"samba": ["samba", "samba-vfs-modules", "smbclient", "libext2fs2", "rsync"],
                "ksmbd": ["ksmbd-tools"]}[server]
    run("cp", "--sparse=always", debian.root_disk(packages, configure), copy)
    return copy
