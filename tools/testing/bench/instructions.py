# SPDX-License-Identifier: GPL-2.0
"""Work per byte without a clock: callgrind for x86, a trace and a model for NEON."""

import os
import re

from base.paths import BUILD
from base.process import run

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
        timing.make("bench", "count"), timing.library_path(), contender.function, INPUT, calls,
        env={**os.environ, "UTF8_LOOKUP_IMPL": "" if "simdjson" in contender.function
             else contender.impl}))[0]) for calls in (1, 2))
    return (twice - once) / len(text)


def neon_trace(text: bytes) -> list[str]:
    """The instructions that the NEON function executes, in order."""
    BUILD.mkdir(exist_ok=True)
    INPUT.write_bytes(text)
    program, library = (timing.make("host-arm64", target, "CC=aarch64-linux-gnu-gcc")
                        for target in ("count", "libutf8lookup.so"))
    listing = run("aarch64-linux-gnu-objdump", "--no-show-raw-insn",
                  "--disassemble=utf8_lookup_neon_prefix", library)
    code = {int(address, 16): re.sub(r"\b[0-9a-f]+ <.*", ".", instruction)
            for address, instruction in re.findall(r"^ +(\w+):\t(.*)", listing, re.M)}
    # The option was renamed in QEMU 8.1.
    single = "-one-insn-per-tb" if "one-insn" in run("qemu-aarch64", "-h") else "-singlestep"
    loaded_at = int(run("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", single,
                        "-d", "exec,nochain", "-D", TRACE, program, library,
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
