# SPDX-License-Identifier: GPL-2.0
"""What the manual says that a casefolded share costs, with a real smbd."""


from pytest import mark

from base.process import run
from programs import images
from programs.commands import utf8casefold
from support.guests import guest_files
from support.ktap import check_ktap
from vm import emulators, guest, modules, samba, volumes

pytestmark = mark.samba

SHARES = """veto files = /*.exe/private/
vfs objects = streams_xattr
[plain]
path = /share/plain
[folded]
path = /share/folded
[fast]
path = /share/fast
case sensitive = yes
[inner]
path = /share/fast/inner
case sensitive = yes
"""


def test_price_and_vetoes(kernel, tmp_path):
    load = kernel.modules(*volumes.EXT4_DRIVERS) + modules.with_casefold(kernel)
    disk, config = images.make(tmp_path / "shares"), tmp_path / "smb.conf"
    images.add_directories(disk, {"plain": []}, folded=False)
    images.add_directories(disk, {"folded": [], "fast": []})
    run(utf8casefold(), "hash-only", disk)
    config.write_text(samba.CONFIG + SHARES)
    check_ktap(guest.boot(
        kernel, guest.insmod(load) + samba.START +
        "mount -t ext4 /dev/vdb /debian/share\n/samba.sh || true",
        [*load, config, utf8casefold(), *guest_files(kernel.arch)],
        emulators.qemu(disks=[samba.disk(tmp_path / "root"), disk]), timeout=1200).output)
