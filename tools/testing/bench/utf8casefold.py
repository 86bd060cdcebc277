# SPDX-License-Identifier: GPL-2.0
"""utf8casefold at large sizes: hash-only beside e2fsck, scan beside find, copy beside rsync."""

import os
import tempfile
from pathlib import Path

from base.paths import BUILD
from base.process import run
from programs import images
from programs.commands import utf8casefold

from . import paths
from .tables import Sample, table
from .utf8only import seconds

ROUNDS = 5
COUNTS = (100_000, 1_000_000)
MOST_LINKS = 50_000
FILES_IN_A_DIRECTORY = 100


def beside(ours: list[object], peer: list[object], name: str) -> dict[str, float | Sample]:
    rounds = [(seconds(*ours), seconds(*peer)) for _ in range(ROUNDS)]
    one, other = (Sample(list(times)) for times in zip(*rounds))
    memory = [int(run("time", "-f", "%M", *words).split()[-1]) / 1024 for words in (ours, peer)]
    return {"s": one.median, f"{name}, s": other.median, "ratio": one / other,
            "MiB": memory[0], f"{name}, MiB": memory[1]}


def copying(count: int, some: list[bytes], rounds: int) -> dict[str, float | Sample]:
    """Each run starts on a clean disk and an empty target, and ends with the data on the disk."""
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        source, target = Path(name, "from"), Path(name, "to")
        names = paths.one_directory(some, FILES_IN_A_DIRECTORY)
        for number in range(count // FILES_IN_A_DIRECTORY):
            (source / str(number)).mkdir(parents=True)
            for file in names:
                (source / str(number) / os.fsdecode(file)).write_bytes(file)

        def timed(*command: object) -> float:
            # ext4 is slow to reuse the inodes of files that were just deleted.
            if target.exists():
                target.rename(tempfile.mkdtemp(dir=name))
            run("sync")
            return seconds(*command)

        times = [(timed(utf8casefold(), "copy", source, target),
                  timed("sh", "-c", 'rsync -aHAXS --numeric-ids "$0/" "$1" && sync -f "$1"',
                        source, target)) for _ in range(rounds)]
    ours, theirs = (Sample(list(column)) for column in zip(*times))
    return {"s": ours.median, "rsync, s": theirs.median, "ratio": ours / theirs}


def command(some: list[bytes]) -> None:
    checks, scans = {}, {}
    for count in COUNTS:
        names = paths.one_directory(some, count)
        with tempfile.TemporaryDirectory(dir=BUILD) as folder:
            image = images.make(Path(folder, "image"), "-b", 4096, "-N", count + 100, size="4G")
            images.add_directories(image, {"share": names})
            checks[f"{count:,} names"] = beside([utf8casefold(), "hash-only", "--check", image],
                                                ["e2fsck", "-fn", image], "e2fsck -fn")
            # Links, since a million inodes would be slow to make.
            files = [os.path.join(os.fsencode(folder), name) for name in names]
            for number, file in enumerate(files):
                if number % MOST_LINKS:
                    os.link(files[number - number % MOST_LINKS], file)
                else:
                    open(file, "w").close()
            scans[f"{count:,} names"] = beside([utf8casefold(), "scan", folder],
                                               ["find", folder], "find")
    table("hash-only, one directory", checks)
    table("scan, one directory", scans)
    table("copy", {f"{count:,} files": copying(count, some, 3 if count == COUNTS[0] else 1)
                   for count in COUNTS})
