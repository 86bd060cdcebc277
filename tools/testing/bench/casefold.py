# SPDX-License-Identifier: GPL-2.0
"""make run-casefold: what a casefolded lookup costs on ext4, before and after."""

import ctypes
import tempfile
from pathlib import Path

from base.errors import entry_point, say
from base.process import run
from vm import kernels

from . import ext4, inputs, paths, timing
from .ext4 import STAGES, Case, Stage
from .tables import Rows, figure, table

CALLS = ("cached stat", "the same in upper case", "a name that is not there", "creation")
FUNCTIONS = ("casefold", "casefold_hash", "strncasecmp", "strncasecmp_folded")
TREE = "Documentation/devicetree/bindings"
LARGE = 5000


def gains(counts: dict[str, dict[str, list[int]]], column: int) -> Rows:
    rows = {}
    for case in counts["after"]:
        plain, before, after, hash_only = (counts[stage][case][column] for stage in STAGES)
        rows[case] = {"not casefolded": f"{plain:,}", "before": f"{before:,}",
                      "after": f"{after:,}", "before / after": figure(before / after),
                      "hash-only": f"{hash_only:,}"}
    return rows


def system_calls(lists: dict[str, list[bytes]]) -> None:
    kernel = kernels.stock("6.12")
    first = next(iter(lists))
    cases = {name: Case(some) for name, some in lists.items()}
    counts = ext4.count(
        kernel, cases | {f"{LARGE:,} names, {first}": ext4.large(lists[first], LARGE)}, STAGES)
    print(f"Linux {kernel.release}, strict ext4: median instructions of a system call.\n"
          "Before is without the module, after is with it, and hash-only adds utf8casefold.\n")
    for column, call in enumerate(CALLS):
        table(call, gains(counts, column))


def large_directories(lists: dict[str, list[bytes]]) -> None:
    cases = {f"{count:,} names, {name}": ext4.large(some, count)
             for name, some in lists.items() for count in (LARGE, 10 * LARGE)}
    plain, fast = ext4.count(kernels.stock("6.12"), cases, {
        name: STAGES[name] for name in ("not casefolded", "hash-only")}).values()
    for column in (2, 3):
        table(CALLS[column], {case: {
            "not casefolded": f"{plain[case][column]:,}", "hash-only": f"{fast[case][column]:,}",
            "ratio": fast[case][column] / plain[case][column]} for case in cases})


def listings(lists: dict[str, list[bytes]]) -> None:
    names = {kind: paths.one_directory(some, LARGE) for kind, some in lists.items()}
    plain, before, after = ext4.count(
        kernels.stock("6.12"), {kind: Case(some[:3], some, "list") for kind, some in names.items()},
        {name: STAGES[name] for name in ("not casefolded", "before", "after")}).values()
    table(f"listing {LARGE:,} names, instructions for each", {kind: {
        "not casefolded": plain[kind][1] / LARGE, "casefolded": before[kind][1] / LARGE,
        "with the module": after[kind][1] / LARGE, "ratio": after[kind][1] / plain[kind][1]}
        for kind in lists})


def patched_kernel(lists: dict[str, list[bytes]]) -> None:
    plain, folded = ext4.count(
        kernels.with_filesystems(patched=True), {name: Case(some) for name, some in lists.items()},
        {"not casefolded": Stage(folded=False), "patched": Stage()}).values()
    table("cached stat, patched kernel", {
        case: {"not casefolded": plain[case][0], "casefolded": folded[case][0],
               "ratio": folded[case][0] / plain[case][0]} for case in lists})


def real_tree() -> None:
    with tempfile.TemporaryDirectory() as name:
        archive = Path(name, "tree.tar")
        files = run("tar", "-C", kernels.source("6.12"), "-cvf", archive, TREE).count("\n")
        case = Case([], commands="'tar -xf /tree.tar' 'du -s . >/dev/null'")
        counts = ext4.count(kernels.stock("6.12"), {f"{files:,} names": case}, STAGES, [archive])
    for column, what in enumerate(("unpacking a real tree", "walking it")):
        table(what, gains(counts, column))


def with_folding(name: bytes) -> bytes:
    """An input for unicode.c."""
    folded = ctypes.create_string_buffer(1024)
    timing.library().fold_name(name, ctypes.c_size_t(len(name)), folded, ctypes.c_size_t(1024))
    return bytes([len(name)]) + name + folded.value + b"\0"


def functions() -> None:
    names = {kind: some[:10000] for kind, some in inputs.name_pools().items()}
    pools = {kind: timing.Pool([*map(with_folding, some)], align=1) for kind, some in names.items()}
    timing.before_and_after("utf8_validate()", "utf8_validate", {
        kind: timing.Pool(some, align=1) for kind, some in inputs.name_pools().items()})
    for function in FUNCTIONS:
        timing.before_and_after(f"utf8_{function}()", f"utf8_{function}", pools)
    times = timing.Pool([b"a"]).race({"table": timing.Contender("build_table")})["table"]
    print(f"Building the table takes {times.median / 1e6:.0f} ms.\n")


def main() -> int:
    lists = paths.lists()
    say("Counting instructions in a VM")
    system_calls(lists)
    return 0


if __name__ == "__main__":
    entry_point(main)
