# SPDX-License-Identifier: GPL-2.0
"""What the policy adds to a creation and a removal, and scan beside find."""

import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from base.paths import BUILD, fresh
from base.process import run
from programs.commands import command
from vm import emulators, guest, kernels, modules, volumes

from . import inputs, timing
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
    for names in /ascii /cyrillic; do
        /create /mnt/names remove <$names >/ticks
        awk 'NR % 2' /ticks | xargs -n 1000
        awk '!(NR % 2)' /ticks | xargs -n 1000
    done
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
    drivers = kernel.modules(*volumes.EXT4_DRIVERS)
    folder = fresh(BUILD / "bench-volumes")
    disks = [folder / name for name in "abc"]
    run("mkfs.ext4", "-q", "-b", "4096", disks[0], "64M")
    for disk in disks[1:]:
        run("cp", disks[0], disk)
    scripts = ("ASCII", "Cyrillic")
    for script in scripts:
        (folder / script.lower()).write_bytes(b"\n".join(inputs.name_pool(script, 36, 36)[:FILES]))
    lines = iter(guest.boot(
        kernel, guest.insmod(drivers) + SCRIPT,
        [*drivers, *modules.with_kfuncs(kernel), command(), timing.make("bench", "create"),
         *(folder / script.lower() for script in scripts)],
        emulators.qemu(disks=disks, count_instructions=True), timeout=1200).output)
    cases = [f"{call}, {script}" for script in scripts for call in ("creation", "removal")]
    plain, in_bpf, kfunc = ({case: statistics.median(map(int, next(lines).split()))
                             for case in cases} for _ in disks)
    table("a 36-byte name on ext4", {
        case: {"instructions": count, "state machine": f"{in_bpf[case] / count - 1:+.1%}",
               "kfunc": f"{kfunc[case] / count - 1:+.1%}"} for case, count in plain.items()})


def seconds(*words: object) -> float:
    start = time.perf_counter()
    subprocess.run(list(map(str, words)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
                   check=True)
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
