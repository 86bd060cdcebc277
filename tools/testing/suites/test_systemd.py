# SPDX-License-Identifier: GPL-2.0
"""utf8only from its package, under a real systemd and with real programs."""

import zipfile
from pathlib import Path

from pytest import mark

from base.process import run
from support.guests import guest_files
from support.ktap import check_ktap
from support.releases import LAST_RELEASE, packages, unpack_release
from vm import kernels, systemd
from vm.kernels import X86_64

pytestmark = mark.systemd

INSTALL = "dpkg -i --force-depends {}\n"
# An emulated CPU can need longer to load the BPF program than the unit allows a real one.
# The last check of utf8only_systemd.sh takes this away again.
PATIENCE = """
mkdir /etc/systemd/system/utf8only.service.d
printf '[Service]\\nTimeoutStartSec=120\\n' >/etc/systemd/system/utf8only.service.d/emulated.conf
"""
# The automount waits for the network, which waits for the boot; the disk never comes.
BOOT = """
mkdir -p /srv/local /mnt/memory /mnt/nas /mnt/usb
cat >/etc/fstab <<END
none /mnt/memory tmpfs defaults 0 0
none /mnt/nas tmpfs _netdev,x-systemd.automount 0 0
LABEL=unplugged /mnt/usb ext4 nofail 0 0
END
printf '%s on\\n' /srv/local /mnt/memory /mnt/nas /mnt/usb >/etc/utf8only.conf
cat >/etc/systemd/system/network.service <<END
[Unit]
Before=network.target network-online.target
[Service]
Type=oneshot
RemainAfterExit=yes
ExecStart=/bin/sh -c 'mkdir /srv/local/\\\\xe9 /mnt/memory/\\\\xe9 2>/trial/witness; true'
[Install]
WantedBy=multi-user.target network-online.target
END
systemctl enable network.service
"""


def run_script(name, prepare, files, disks=()):
    output = systemd.boot(PATIENCE + prepare, f"./{name}.sh || true",
                          [*guest_files(X86_64), packages()["utf8only"], *files], disks).output
    for line in output:
        if line.startswith("# took"):
            print(f"    {line[2:]}")
    check_ktap(output)


def test_service(tmp_path):
    run("truncate", "-s", "128M", tmp_path / "disk")
    run("mkfs.btrfs", "-q", tmp_path / "disk")
    btrfs = kernels.stock("6.12").modules("btrfs")
    (tmp_path / "btrfs").write_text(" ".join(driver.name for driver in btrfs))
    run_script("utf8only_systemd", INSTALL.format("utf8only_*.deb") + BOOT,
               [*btrfs, tmp_path / "btrfs"], (tmp_path / "disk",))


# Their pinned marks are of version 1, and of version 2.
@mark.parametrize("version", ("1.1.0", LAST_RELEASE))
def test_upgrade(version, tmp_path):
    old = unpack_release(version, tmp_path)
    run("make", "deb", cwd=old)
    next(old.glob("build/utf8only_*.deb")).rename(old / "old.deb")
    run_script("utf8only_upgrade", INSTALL.format("old.deb") + f"""
        echo {version} >old-version
        mkdir -p /srv/share/legacy /srv/unsaved /srv/toggled /srv/free /mnt/later
        printf '%s\\n' '/srv/share on' '/srv/share/legacy off' '/mnt/later on' \\
            >/etc/utf8only.conf
    """, [old / "old.deb"])


def test_programs(tmp_path):
    archive = tmp_path / "old.zip"
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("cafX.txt", "archived\n")
    archive.write_bytes(archive.read_bytes().replace(b"cafX", b"caf\xe9"))
    manual = Path(__file__).parents[3] / "Documentation/utf8only.rst"
    run_script("utf8only_programs", INSTALL.format("utf8only_*.deb"),
               [archive, manual])
