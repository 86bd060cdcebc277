# SPDX-License-Identifier: GPL-2.0
"""Load the benchmark's library, and race contenders over a pool of inputs."""

import ctypes
import enum
import functools
import mmap
import re
from dataclasses import dataclass
from pathlib import Path

from base.errors import Failure
from base.process import attempt
from programs.build import make_host, make_with_unicode

from .tables import Sample, table

ROUNDS = 101
# Fewer where the slowest contender would make a race last longer than this.
RACE_NS = 1_000_000_000
FEWEST_ROUNDS = 15


class Fpu(enum.IntEnum):
    """As in timer.c."""

    SAVED = 0
    LIVE = 1
    PAID = 2


def cpu() -> str:
    info = Path("/proc/cpuinfo").read_text()
    return "{} (family {}, model {})".format(*(
        re.findall(rf"^{field}\s*: (.*)", info, re.M)[0]
        for field in ("model name", "cpu family", "model")))


def make(folder: str, target: str, *settings: str) -> Path:
    return make_host(folder, target, *settings, makefile="tools/testing/bench/Makefile")


@functools.cache
def simdutf() -> str:
    """Its version, or nothing if pkg-config does not find it."""
    status, version = attempt("pkg-config", "--modversion", "simdutf")
    return "" if status else version.strip()


@functools.cache
def library_path() -> Path:
    folder, settings = (f"bench-simdutf-{simdutf()}", ["SIMDUTF=1"]) if simdutf() else ("bench", [])
    return make_with_unicode(folder, "libbench.so", *settings,
                             makefile="tools/testing/bench/Makefile")


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(library_path()))
    loaded.time_pass.restype = ctypes.c_uint64
    loaded.can_play_system_calls.restype = ctypes.c_bool
    loaded.utf8_lookup_host_impl.restype = ctypes.c_char_p
    return loaded


@dataclass(frozen=True)
class Contender:
    function: str
    impl: str = ""          # the module's, or the peer's
    fpu: Fpu = Fpu.SAVED

    def prepare(self) -> bool:
        """Make it the one that runs; false if this CPU cannot."""
        peer = re.match("simdjson|simdutf", self.function)
        choose = f"{peer[0]}_choose" if peer else "utf8_lookup_host_load"
        return not library()[choose](self.impl.encode())


def module(impl: str = "", fpu: Fpu = Fpu.SAVED) -> Contender:
    return Contender("utf8_lookup_validate", impl, fpu)


class Pool:
    """Valid inputs laid out in memory, each at a multiple of @align."""

    def __init__(self, texts: list[bytes], align: int = 64) -> None:
        self.count = len(texts)
        self.size = sum(map(len, texts))
        self.memory = mmap.mmap(-1, self.size + align * self.count)
        base = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        spans = []
        for text in texts:
            spans += [base + self.memory.tell(), len(text)]
            self.memory.write(text + bytes(-len(text) % align))
        self.table = (ctypes.c_size_t * len(spans))(*spans)

    def time_pass(self, contender: Contender) -> int:
        elapsed: int = library().time_pass(
            library()[contender.function], self.table,
            ctypes.c_size_t(self.count), contender.fpu)
        if not elapsed:
            raise Failure(f"{contender} gave a wrong verdict")
        return elapsed

    def rate(self, times: Sample) -> float:
        """In GiB/s"""
        return self.size / self.count / times.median * 1e9 / 2**30

    def uses_fpu(self, contender: Contender) -> bool:
        contender.prepare()
        before = library().utf8_lookup_host_sections()
        self.time_pass(contender)
        return bool(library().utf8_lookup_host_sections() != before)

    def race(self, contenders: dict[str, Contender]) -> dict[str, Sample]:
        """Nanoseconds per input, in rounds that time all contenders back to back."""
        times: dict[str, list[float]] = {name: [] for name in contenders}
        spent = 0.0
        for done in range(ROUNDS):
            if done >= FEWEST_ROUNDS and spent > RACE_NS:
                break
            for name, contender in contenders.items():
                if not contender.prepare():
                    raise Failure(f"this CPU cannot run {name}")
                # The first pass brings the caches into the same state for all.
                self.time_pass(contender)
                times[name].append(self.time_pass(contender) / self.count)
                spent += times[name][-1] * self.count
        return {name: Sample(values) for name, values in times.items()}


def before_and_after(title: str, function: str, pools: dict[str, Pool]) -> None:
    """Print a table of a kernel function's time, stock and patched."""
    rows = {name: pool.race({"before": Contender(f"stock_{function}"),
                             "after": Contender(f"patched_{function}")})
            for name, pool in pools.items()}
    table(f"{title}, ns", {
        name: {"before": row["before"].median, "after": row["after"].median,
               "speed-up": row["before"] / row["after"]} for name, row in rows.items()})
