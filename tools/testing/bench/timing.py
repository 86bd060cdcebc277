# SPDX-License-Identifier: GPL-2.0
"""Load the benchmark's library, and race contenders over a pool of inputs."""

import ctypes
import enum
import functools
import itertools
import mmap
import random
import re
from dataclasses import dataclass
from pathlib import Path

from base.errors import Failure, Unavailable
from programs.build import make_host, make_with_unicode
from vm import debian
from vm.kernels import HOST, X86_64

from .tables import Sample, table

ROUNDS = 101
# Fewer where the slowest contender would make a race last longer than this.
RACE_NS = 300_000_000
FEWEST_ROUNDS = 15
# The peers' name for each vector implementation
WIDTHS = {"avx512": "icelake", "avx2": "haswell", "ssse3": "westmere"} if HOST == X86_64 else \
    {"neon": "arm64"}


class Fpu(enum.IntEnum):
    """As in timer.c."""

    SAVED = 0
    LIVE = 1
    PAID = 2


def cpu() -> str:
    info = Path("/proc/cpuinfo").read_text()
    fields = ("model name", "cpu family", "model") if "cpu family" in info else \
        ("CPU implementer", "CPU part")
    return ", ".join(f"{field} {value}".removeprefix("model name ").removeprefix("cpu ")
                     for field in fields
                     for value in re.findall(rf"(?m)^{field}\s*: (.*)", info)[:1])


def make(folder: str, target: str, *settings: str) -> Path:
    return make_host(folder, target, *settings, makefile="tools/testing/bench/Makefile")


@functools.cache
def simdutf(arch: str = HOST.debian) -> tuple[str, Path]:
    """The version and the files of Debian's newest build, which runs wherever it is unpacked."""
    for archive in map(debian.Archive, ("experimental", "unstable")):
        if libraries := archive.dependencies(f"libsimdutf-dev:{arch}", "libsimdutf"):
            root = debian.unpacked(archive, f"libsimdutf-dev:{arch}",
                                   f"{libraries[0].partition(':')[0]}:{arch}")
            header = (root / "usr/include/simdutf/simdutf_version.h").read_text()
            return re.findall(r'SIMDUTF_VERSION "(.*)"', header)[0], root
    raise Unavailable("Debian's archive has no simdutf")


@functools.cache
def library_path(with_simdutf: bool) -> Path:
    """The tests use it too, and need no simdutf."""
    folder, settings = "bench", []
    if with_simdutf:
        folder, settings = f"bench-simdutf-{simdutf()[0]}", [f"SIMDUTF={simdutf()[1]}"]
    return make_with_unicode(folder, "libbench.so", *settings,
                             makefile="tools/testing/bench/Makefile")


@functools.cache
def library(with_simdutf: bool = True) -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(library_path(with_simdutf)))
    loaded.time_pass.restype = ctypes.c_uint64
    loaded.time_copied_pass.restype = ctypes.c_uint64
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
    """Valid inputs laid out in memory, each at a multiple of @align.

    They are taken in order, or else @shuffled, so that a prefetch past one does not fetch
    the next.  With @copied, each has just been copied into the cache.
    """

    def __init__(self, texts: list[bytes], align: int = 64, shuffled: bool = False,
                 copied: bool = False) -> None:
        self.timer = "time_copied_pass" if copied else "time_pass"
        self.count = len(texts)
        self.size = sum(map(len, texts))
        self.memory = mmap.mmap(-1, self.size + align * self.count)
        base = ctypes.addressof(ctypes.c_char.from_buffer(self.memory))
        spans = []
        for text in texts:
            spans.append((base + self.memory.tell(), len(text)))
            self.memory.write(text + bytes(-len(text) % align))
        if shuffled:
            random.Random(0).shuffle(spans)
        self.table = (ctypes.c_size_t * (2 * self.count))(*itertools.chain(*spans))

    def time_pass(self, contender: Contender) -> int:
        elapsed: int = getattr(library(), self.timer)(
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
