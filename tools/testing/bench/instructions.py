# SPDX-License-Identifier: GPL-2.0
"""Work per byte without a clock: callgrind for x86, a trace and a model for NEON."""

import os
import re
from pathlib import Path

from base.errors import Failure
from base.paths import BUILD
from base.process import attempt, run
from vm import debian

from . import timing

INPUT = BUILD / "bench-input"
TRACE = BUILD / "bench-trace"
CORES = ("n1", "n2", "v1", "v2")


def callgrind(contender: timing.Contender, text: bytes) -> float:
    """Instructions per byte."""
    BUILD.mkdir(exist_ok=True)
    INPUT.write_bytes(text)
    once, twice = (int(re.findall(r"Collected : (\d+)", run(
        "valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null",
        timing.make("bench", "count"), timing.library_path(True), contender.function, INPUT,
        calls, env={**os.environ, "UTF8_LOOKUP_IMPL": contender.impl}))[0]) for calls in (1, 2))
    return (twice - once) / len(text)


def for_arm64(target: str) -> Path:
    return timing.make("host-arm64", target, "CC=aarch64-linux-gnu-gcc")


def tracer(root: object) -> list[object]:
    """QEMU, writing a line to TRACE for each instruction.  The option was renamed in 8.1."""
    single = "-one-insn-per-tb" if "one-insn" in run("qemu-aarch64", "-h") else "-singlestep"
    return ["qemu-aarch64", "-L", root, single, "-d", "exec,nochain", "-D", TRACE]


def neon_counts(text: bytes) -> dict[str, float]:
    """Instructions per byte."""
    version, files = timing.simdutf("arm64")
    root = debian.unpacked(debian.Archive("unstable"), *(f"{name}:arm64" for name in (
        "libc6", "base-files", "libgcc-s1", "libstdc++6")))
    peer = max(files.glob("usr/lib/*/libsimdutf.so.*"))

    def count(library: Path, function: str, calls: int) -> int:
        # simdutf returns true for valid text, which is a failure to the program.
        if attempt(*tracer(root), for_arm64("count"), library, function, INPUT, calls)[0] != \
                (library == peer):
            raise Failure(f"{function} did not run under QEMU")
        return int(run("wc", "-l", TRACE).split()[0])

    INPUT.write_bytes(text)
    return {who: (count(*call, 2) - count(*call, 1)) / len(text) for who, call in {
        "neon": (for_arm64("libutf8lookup.so"), "utf8_lookup_validate"),
        f"simdutf {version}, NEON": (peer, "simdutf_validate_utf8"),
    }.items()}


def neon_trace(text: bytes) -> list[str]:
    """The instructions that the NEON function executes, in order."""
    BUILD.mkdir(exist_ok=True)
    INPUT.write_bytes(text)
    program, library = for_arm64("count"), for_arm64("libutf8lookup.so")
    listing = run("aarch64-linux-gnu-objdump", "--no-show-raw-insn",
                  "--disassemble=utf8_lookup_neon_prefix", library)
    code = {int(address, 16): re.sub(r"\b[0-9a-f]+ <.*", ".", instruction)
            for address, instruction in re.findall(r"^ +(\w+):\t(.*)", listing, re.M)}
    loaded_at = int(run(*tracer("/usr/aarch64-linux-gnu"), program, library,
                        "utf8_lookup_validate", INPUT, 1), 16)
    linked_at = int(re.findall(r"(\w+) T utf8_lookup_validate", run("nm", library))[0], 16)
    offsets = (int(address, 16) - loaded_at + linked_at
               for address in re.findall(r"\[\w+/(\w+)/", TRACE.read_text()))
    return [code[offset] for offset in offsets if offset in code]


def neon_model(text: bytes) -> dict[str, float]:
    """llvm-mca's cycles for 128 bytes.  It knows no cache and no misprediction."""
    trace = neon_trace(text)
    TRACE.write_text("\n".join(trace) + "\n")
    return {"instructions": len(trace) * 128 / len(text)} | {
        core.upper(): int(re.findall(r"Total Cycles: +(\d+)", run(
            "llvm-mca-19", "-mtriple=aarch64", f"-mcpu=neoverse-{core}", "-iterations=1",
            "-all-views=false", "-summary-view", TRACE))[0]) * 128 / len(text)
        for core in CORES}
