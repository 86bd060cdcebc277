# SPDX-License-Identifier: GPL-2.0
"""What an upload and a missing file cost a real smbd, on the guest's loopback."""

import tempfile
from pathlib import Path

from vm import emulators, guest, kernels, modules, samba, volumes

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
# The clock counts instructions, so a microsecond of smbd's cgroup is a thousand of them.
SCRIPT = samba.START + """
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


def shares(some: list[bytes]) -> None:
    kernel = kernels.stock("6.12")
    drivers, ours = kernel.modules(*volumes.EXT4_DRIVERS), modules.with_casefold(kernel)
    script, config, loaded = guest.insmod(drivers) + SCRIPT, samba.CONFIG, False
    with tempfile.TemporaryDirectory() as name:
        disks = [samba.disk(Path(name, "a"))]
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
