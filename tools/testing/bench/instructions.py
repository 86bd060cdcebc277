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


def neon_count(function: str, text: bytes) -> int:
    """The instructions of one call, of ours or of simdutf's."""
    root = debian.unpacked(debian.Archive("unstable"), *(f"{name}:arm64" for name in (
        "libc6", "base-files", "libgcc-s1", "libstdc++6")))
    is_peer = function.startswith("simdutf")
    library = max(timing.simdutf("arm64")[1].glob("usr/lib/*/libsimdutf.so.*")) if is_peer else \
        for_arm64("libutf8lookup.so")

    def count(calls: int) -> int:
        # For valid text simdutf does not return 0, which is a failure to the program.
        status = attempt(*tracer(root), for_arm64("count"), library, function, INPUT, calls)[0]
        if status != is_peer:
            raise Failure(f"{function} did not run under QEMU")
        return int(run("wc", "-l", TRACE).split()[0])

    INPUT.write_bytes(text)
    return count(2) - count(1)


def neon_counts(text: bytes) -> dict[str, float]:
    """Instructions per byte."""
    return {"neon": neon_count("utf8_lookup_validate", text) / len(text),
            "simdutf, NEON": neon_count("simdutf_validate_utf8", text) / len(text)}


def neon_conversions(text: bytes) -> dict[str, float]:
    wide = text.decode().encode("utf-16-le")
    return {title: neon_count(function, data) / len(text) for title, function, data in (
        ("to UTF-16", "utf8_lookup_to_utf16", text),
        ("to, simdutf", "simdutf_convert_utf8_to_utf16le", text),
        ("from UTF-16", "utf8_lookup_from_utf16", wide),
        ("from, simdutf", "simdutf_convert_utf16le_to_utf8", wide))}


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
