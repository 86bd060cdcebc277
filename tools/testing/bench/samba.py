# SPDX-License-Identifier: GPL-2.0
"""What an upload and a missing file cost a real smbd, on the guest's loopback."""

import tempfile
from pathlib import Path

from base.process import run
from vm import debian, emulators, guest, kernels, modules, volumes

from . import ext4, paths
from .ext4 import STAGES
from .tables import table

FILES = 3000
# A run of few requests is subtracted from one of many, which takes the connection out.
FEW, MANY = 5, 45
SHARES = {"ordinary directory": ("not casefolded", "auto"),
          "casefolded, case sensitive = yes": ("before", "yes"),
          "with the module, Samba's defaults": ("after", "auto"),
          "with the module, case sensitive = yes": ("after", "yes"),
          "the same, and hash-only": ("hash-only", "yes")}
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
# The clock counts instructions, so a microsecond of smbd's cgroup is a thousand of them.
SCRIPT = """
mkdir /debian
mount -t ext4 /dev/vda /debian
for folder in dev proc; do mount -o bind /$folder /debian/$folder; done
cp /smb.conf /debian/etc/samba
ifconfig lo 127.0.0.1
hostname localhost
mount -t cgroup2 none /sys/fs/cgroup
mkdir /sys/fs/cgroup/smbd
sh -c 'echo $$ >/sys/fs/cgroup/smbd/cgroup.procs; exec chroot /debian /usr/sbin/smbd' \
    </dev/null >/dev/null 2>&1
until netstat -ltn | grep -q :445; do sleep 1; done
used() { awk '/^usage_usec/ { print $2 }' /sys/fs/cgroup/smbd/cpu.stat; }
# cost SHARE ANSWER COUNT REQUEST: a % in the request becomes a new number each time.
cost() {
    before=$(used)
    requests=$(seq $3 | while read -r i; do echo -n "$4;" | sed "s/%/$before-$i/"; done)
    chroot /debian /usr/bin/smbclient -N //127.0.0.1/$1 -c "$requests" >/said 2>&1 || true
    sleep 1
    [ $(grep -c "$2" /said) = $3 ] || { cat /said; false; }
    echo $(($(used) - before))
}
"""
REQUESTS = {"upload": "^putting {} 'put /etc/passwd \"Holiday %.jpg\"'",
            "missing file": "NAME_NOT_FOUND {} 'get \"Missing %.jpg\" /dev/null'"}


def configure(root: Path) -> None:
    for folder in ("etc/samba", "run/samba", "var/lib/samba/private", "var/log/samba",
                   "var/cache/samba", "share"):
        (root / folder).mkdir(parents=True, exist_ok=True)
    (root / "etc/hosts").write_text("127.0.0.1 localhost\n")


def shares(some: list[bytes]) -> None:
    kernel = kernels.stock("6.12")
    drivers, ours = kernel.modules(*volumes.EXT4_DRIVERS), modules.with_casefold(kernel)
    script, config, loaded = guest.insmod(drivers) + SCRIPT, CONFIG, False
    with tempfile.TemporaryDirectory() as name:
        disks = [Path(name, "a")]
        run("cp", "--sparse=always", debian.root_disk(["samba", "smbclient"], configure), disks[0])
        for letter, (stage, sensitive) in zip("bcdef", SHARES.values()):
            disks.append(ext4.make_disk(Path(name, letter), STAGES[stage],
                                        {"share": paths.one_directory(some, FILES)}))
            config += f"[{letter}]\npath = /share/{letter}/share\ncase sensitive = {sensitive}\n"
            script += guest.insmod(ours) * (STAGES[stage].module and not loaded)
            loaded = STAGES[stage].module
            script += (f"mkdir /debian/share/{letter}\n"
                       f"mount -t ext4 -o noinit_itable /dev/vd{letter} /debian/share/{letter}\n"
                       f"ls /debian/share/{letter}/share >/dev/null\n")
            # The first run warms the caches.
            script += "".join(f"cost {letter} {request.format(count)}\n"
                              for request in REQUESTS.values() for count in (FEW, FEW, MANY))
        Path(name, "smb.conf").write_text(config)
        costs = map(int, guest.boot(
            kernel, script, [*drivers, *ours, Path(name, "smb.conf")],
            emulators.qemu(disks=disks, count_instructions=True), timeout=3600).output)

    rows: dict[str, dict[str, float]] = {share: {} for share in SHARES}
    for row in rows.values():
        for request in REQUESTS:
            _, few, many = next(costs), next(costs), next(costs)
            row[request] = (many - few) / (MANY - FEW)
            row[f"{request}, gain"] = rows["ordinary directory"][request] / row[request]
    table(f"smbd's thousands of instructions, {FILES:,} files", rows)
