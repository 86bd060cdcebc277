# SPDX-License-Identifier: GPL-2.0
"""What the policy adds to a creation, and scan beside find."""

import os
import statistics
import subprocess
import tempfile
import time
import uuid
from pathlib import Path

from base.paths import BUILD, fresh
from base.process import run
from host.utf8only import command
from vm import emulators, guest, kernels, modules

from . import timing
from .tables import Sample, table

FILES = 100
ROUNDS = 15

# Each case fills a new filesystem in the same way.
SCRIPT = """
mkdir /mnt
mount -t bpf bpf /sys/fs/bpf
measure() {
    mount -t ext4 /dev/vd$1 /mnt
    mkdir /mnt/names
    [ $1 = a ] || /utf8only on /mnt
    [ $1 = a ] || /utf8only status | grep -q "$2"
    sleep 5     # until the earlier hooks are gone
    /create /mnt/names remove </names >/ticks
    xargs </ticks -n 1000
    umount /mnt
}
measure a
measure b 'state machine'
insmod /utf8_lookup.ko
insmod /utf8_lookup_bpf.ko
measure c kfunc
"""


def creation() -> None:
    kernel = kernels.stock("6.12")
    drivers = kernel.modules("virtio_pci", "virtio_blk", "crc32c_generic", "ext4")
    folder = fresh(BUILD / "bench-volumes")
    disks = [folder / name for name in "abc"]
    run("mkfs.ext4", "-q", "-b", "4096", disks[0], "64M")
    for disk in disks[1:]:
        run("cp", disks[0], disk)
    (folder / "names").write_text("".join(
        f"{uuid.uuid5(uuid.NAMESPACE_OID, str(number))}\n" for number in range(FILES)))
    console = guest.boot(
        kernel, "".join(f"insmod /{driver.name}\n" for driver in drivers) + SCRIPT,
        [*drivers, *modules.with_kfuncs(kernel), command(), timing.make("bench", "create"),
         folder / "names"], emulators.qemu(disks=disks, count_instructions=True), timeout=1200)
    counts = [statistics.median(map(int, line.split())) for line in console.output]
    table("a 36-byte name on ext4", {
        case: {"instructions": count, "change": f"{count / counts[0] - 1:+.1%}"}
        for case, count in zip(("no mark", "state machine", "kfunc"), counts, strict=True)})


def seconds(*words: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, words)), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def scan() -> None:
    rows: dict[str, dict[str, float | Sample]] = {}
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        top, done = Path(name), 0
        for thousands in (10, 1000):
            # Links, since a million inodes would be slow to make.
            for folder in (top / str(number) for number in range(done, thousands)):
                folder.mkdir()
                (folder / "first").touch()
                for number in range(998):
                    os.link(folder / "first", f"{folder}/{number}-café.txt")
            done = thousands
            program = command()
            rounds = [(seconds(program, "scan", top), seconds("find", top)) for _ in range(ROUNDS)]
            ours, find = (Sample(list(times)) for times in zip(*rounds))
            rows[f"{thousands * 1000:,} names"] = {
                "scan, ms": ours.median * 1000, "find, ms": find.median * 1000,
                "ratio": find / ours,
                "scan, KiB": int(run("time", "-f", "%M", program, "scan", top))}
    table("a warm tree", rows)
