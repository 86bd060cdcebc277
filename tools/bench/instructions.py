# SPDX-License-Identifier: GPL-2.0
"""Instructions per byte: callgrind counts x86, and QEMU's trace counts NEON."""

import os
import re
from collections.abc import Callable
from functools import partial

from base.paths import BUILD
from base.process import run

from . import inputs, timing

INPUT = BUILD / "bench/input"
TRACE = BUILD / "bench/trace"


def callgrind(contender: timing.Contender, calls: int) -> int:
    output = run("valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null",
                 timing.make("bench", "count"), timing.library_path(),
                 contender.function, INPUT, calls,
                 env={**os.environ, "UTF8_LOOKUP_IMPL":
                      "" if "simdjson" in contender.function else contender.impl})
    return int(re.findall(r"Collected : (\d+)", output)[0])


def neon(calls: int) -> int:
    program, library = (timing.make("host-arm64", target, "CC=aarch64-linux-gnu-gcc")
                        for target in ("count", "libutf8lookup.so"))
    # The option was renamed in QEMU 8.1.
    single = "-one-insn-per-tb" if "one-insn" in run("qemu-aarch64", "-h") \
        else "-singlestep"
    run("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", single, "-d", "exec,nochain",
        "-D", TRACE, program, library, "utf8_lookup_validate", INPUT, calls,
        env={**os.environ, "UTF8_LOOKUP_IMPL": "neon"})
    count = TRACE.read_bytes().count(b"\n")
    TRACE.unlink()
    return count


def per_byte(contenders: dict[str, timing.Contender]) -> dict[str, dict[str, float]]:
    counters: dict[str, Callable[[int], int]] = {
        name: partial(callgrind, contender) for name, contender in contenders.items()}
    counters["neon"] = neon
    rows: dict[str, dict[str, float]] = {name: {} for name in counters}
    for column in ("ASCII", "1-4 bytes"):
        size = INPUT.write_bytes(
            inputs.random_pool(inputs.RANDOM_SETS[column], 64 * inputs.KIB)[0])
        for name, count in counters.items():
            rows[name][column] = (count(2) - count(1)) / size
    return rows
