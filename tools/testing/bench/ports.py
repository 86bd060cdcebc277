# SPDX-License-Identifier: GPL-2.0
"""What the patches save in UDF, hfsplus and both ends of SMB, in instructions."""

import os
import shlex
import tempfile
from pathlib import Path

from base.process import run
from vm import ports

from . import paths
from .tables import table

FILES = 500
CALLS = ("listed entry", "missing name", "open and close")
STAGES = {"stock": (), "nls": ("nls_utf8",), "all": tuple(ports.SOURCES)}


def fill(folder: str, names: list[bytes], deep: bytes) -> str:
    """A script that makes a directory of @names, and a path elsewhere."""
    words = " ".join(shlex.quote(name.decode()) for name in names)
    path = shlex.quote(deep.decode())
    return (f"(mkdir -p {folder}/names; cd {folder}; mkdir -p \"$(dirname {path})\"; touch {path}\n"
            f"cd names; touch {words})\n")


def system_calls(lists: dict[str, list[bytes]]) -> None:
    def each(top: str, counts: bool) -> str:
        return "".join(
            f"/calls count {top}/{number}/names ../{shlex.quote(some[0].decode())}\n" if counts else
            fill(f"{top}/{number}", paths.one_directory(some, FILES), some[0])
            for number, some in enumerate(lists.values()))

    def on_disk(ours: tuple[str, ...], folder: Path) -> list[str]:
        run("mkudffs", "--new-file", "--blocksize=512", folder / f"udf{len(ours)}", 65536)
        return ports.boot("6.12", ours, (
            f"mount -t udf /dev/vda /mnt\n{each('/mnt', False)}{each('/mnt', True)}"
            f"mount -t hfsplus -o ro /dev/vdb /mnt\n{each('/mnt', True)}"),
            disks=[folder / f"udf{len(ours)}", folder / "iso"], count_instructions=True)

    script = each("/debian/share", False) + ports.MOUNT.format(
        "iocharset=utf8,actimeo=60,closetimeo=0,nohandlecache") + each("/mnt", True)
    with tempfile.TemporaryDirectory() as name:
        run("sh", "-e", "-c", each(f"{name}/tree", False))
        run("xorriso", "-as", "mkisofs", "-hfsplus", "-o", f"{name}/iso", f"{name}/tree",
            env={**os.environ, "LC_ALL": "C.UTF-8"})
        counts = {stage: [[*map(int, line.split())] for line in (
            *on_disk(ours, Path(name)),
            *ports.boot("6.12", ours, script, "ksmbd", count_instructions=True))]
            for stage, ours in STAGES.items()}

    # Which lines of the output each has, and whether it is the calling task or the others
    for stage in ("nls", "all"):
        table(f"stock / {stage} (stock's instructions)", {
            f"{who}, {call}": {
                kind: "{:.2f} ({})".format(
                    (before := counts["stock"][line][column]) / counts[stage][line][column], before)
                for line, kind in enumerate(lists, first * len(lists))}
            for who, first, side in (("udf", 0, 0), ("hfsplus", 1, 0), ("SMB client", 2, 0),
                                     ("ksmbd", 2, 1))
            for column, call in zip(range(side, 6, 2), CALLS)})
