# SPDX-License-Identifier: GPL-2.0
"""Count the instructions of system calls on ext4, at each stage of the way to a fast share."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from base.process import run
from programs import images
from programs.commands import utf8casefold
from vm import emulators, guest, modules, volumes
from vm.kernels import Kernel

from . import paths, timing


@dataclass(frozen=True)
class Stage:
    folded: bool = True
    module: bool = False
    hash_only: bool = False


# Those with the module come last, since it is not unloaded.
STAGES = {"not casefolded": Stage(folded=False), "before": Stage(), "after": Stage(module=True),
          "hash-only": Stage(module=True, hash_only=True)}


@dataclass(frozen=True)
class Case:
    """The steps of lookups.c, in a directory that starts with the @existing names."""

    paths: list[bytes]
    existing: list[bytes] = field(default_factory=list)
    commands: str = ""

    def words(self, stage: Stage) -> str:
        start = "casefold " * stage.folded
        upper = "upper" if stage.folded else "stat"
        if self.existing:
            # The pattern makes the shell read the directory's blocks from the disk.
            return f"': *.none' {self.commands or f'stat stat {upper} miss another'}"
        return start + (self.commands or f"create stat stat {upper} miss")

    def in_order(self, counts: list[int]) -> list[int]:
        """A cached stat, the same in upper case, a miss and a creation."""
        return counts if self.commands else counts[2:] + counts[:1] * (not self.existing)


def large(some: list[bytes], count: int) -> Case:
    names = paths.one_directory(some, count)
    return Case(paths.sample(names), names)


def make_disk(disk: Path, stage: Stage, listings: dict[str, Sequence[bytes]]) -> Path:
    images.make(disk, "-b", 4096, "-N", 150000 + sum(map(len, listings.values())), size="1G")
    if listings:
        images.add_directories(disk, listings, stage.folded)
    if stage.hash_only:
        run(utf8casefold(), "hash-only", disk)
    return disk


def count(kernel: Kernel, cases: dict[str, Case], stages: dict[str, Stage],
          files: Sequence[Path] = ()) -> dict[str, dict[str, list[int]]]:
    """The counts by stage and case.  Each stage has a new volume."""
    drivers = kernel.modules(*volumes.EXT4_DRIVERS)
    ours = modules.with_casefold(kernel) if any(s.module for s in stages.values()) else []
    script, loaded = guest.insmod(drivers) + "mkdir /mnt\n", False
    with tempfile.TemporaryDirectory() as name:
        lists = [paths.write(Path(name, f"list{number}"), case.paths)
                 for number, case in enumerate(cases.values())]
        disks = [make_disk(Path(name, letter), stage, {
            str(number): case.existing for number, case in enumerate(cases.values())
            if case.existing}) for letter, stage in zip("abcd", stages.values())]
        for disk, stage in zip(disks, stages.values()):
            script += guest.insmod(ours) * (stage.module and not loaded)
            loaded = stage.module
            script += f"mount -t ext4 -o noinit_itable /dev/vd{disk.name} /mnt\n"
            script += "".join(f"/lookups /mnt/{number} {case.words(stage)} </list{number}\n"
                              for number, case in enumerate(cases.values()))
            script += "umount /mnt\n"
        lines = iter(guest.boot(
            kernel, script, [*drivers, *ours, timing.make("bench", "lookups"), *lists, *files],
            emulators.qemu(disks=disks, count_instructions=True), timeout=3600).output)
    return {stage: {name: case.in_order([int(word) for word in next(lines).split()])
                    for name, case in cases.items()} for stage in stages}
