# SPDX-License-Identifier: GPL-2.0
"""make bench; performance.rst explains the method and the tables."""

import dataclasses
import re
from pathlib import Path

from base.arguments import files_argument
from base.errors import Failure, entry_point
from base.paths import BUILD
from base.process import run

from . import chart, inputs, instructions
from .inputs import KIB, MIB, RANDOM_SETS
from .tables import figure, size_name, table, transposed
from .timing import Contender, Fpu, Pool, library, module

# Each vector implementation, the flags that it needs, and simdjson's name for it.
WIDTHS = {"ssse3": (["ssse3"], "westmere"), "avx2": (["avx2"], "haswell"),
          "avx512": (["avx512bw", "avx512vbmi"], "icelake")}
BASELINES = {f"paper: {name}": Contender(f"paper_{name.replace('-', '_')}")
             for name in ("branchy", "branchy-ascii", "finite-state")}
KERNEL = {"utf8_validate()": Contender("stock_utf8_validate"),
          "utf8_to_utf32() loop": Contender("stock_utf8_to_utf32_loop")}
CPUINFO = Path("/proc/cpuinfo").read_text()

# What, the measured ratio, and the target: at least, or if negative at most.
targets: list[tuple[str, float, float]] = []


def validators() -> dict[str, Contender]:
    found: dict[str, Contender] = {}
    for impl, (flags, peer) in reversed(WIDTHS.items()):
        simdjson = Contender("simdjson_validate", peer)
        if set(flags) <= set(CPUINFO.split()) and simdjson.prepare():
            found |= {impl: module(impl), f"simdjson {impl}": simdjson}
        else:
            print(f"This CPU lacks what {impl} needs, so its rows are left out.")
    return found | {"scalar": module("scalar"), "branchy": module("branchy"),
                    **BASELINES}


def rates(pool: Pool, contenders: dict[str, Contender]) -> dict[str, float]:
    return {name: pool.size / pool.count / time * 1e9 / 2**30
            for name, time in pool.race(contenders).items()}


def buffers(contenders: dict[str, Contender], files: list[str]) -> None:
    others = {**KERNEL, "memcpy": Contender("call_memcpy")}
    sets = {name: rates(Pool(inputs.random_pool(widest, 16 * KIB)), contenders | others)
            for name, widest in RANDOM_SETS.items()}
    table("GiB/s", transposed(sets))

    texts = {}
    for file in files:
        text = Path(file).read_bytes()
        if not text or text.decode(errors="ignore").encode() != text:
            print(f"{file} is empty or invalid, so it has no throughput.\n")
            continue
        # The kernel's functions would stop at a NUL.
        texts[Path(file).name] = rates(Pool([text]), contenders | {
            name: other for name, other in others.items()
            if b"\0" not in text or name != "utf8_validate()"})
    if texts:
        table("GiB/s", transposed(texts))

    for name, rate in (sets | texts).items():
        papers_file = name in ("twitter.json", "hongkong.html")
        for impl, dense, file_target in (("avx2", 1.15, 1), ("avx512", 1.5, 1.3)):
            if impl in rate and (name in sets or papers_file):
                targets.append((f"{impl} / simdjson, {name}",
                                rate[impl] / rate[f"simdjson {impl}"],
                                file_target if papers_file else
                                1 if name == "ASCII" else dense))
    targets.append(("scalar / best baseline, worst input", min(
        rate["scalar"] / max(rate[name] for name in BASELINES)
        for rate in (sets | texts).values()), 1))


def names() -> None:
    goals = {("ASCII", 4, 32): 10, ("CJK", 8, 64): 25, ("CJK", 200, 255): 50}
    rows = {}
    for name, (kind, pool) in inputs.name_pools().items():
        row = Pool(pool, align=1).race(
            {"utf8_lookup": module(fpu=Fpu.LIVE if system_calls() else Fpu.SAVED),
             **KERNEL})
        rows[name] = row
        if kind in goals:
            targets.append((f"names / utf8_validate(), {name}",
                            row["utf8_validate()"] / row["utf8_lookup"], goals[kind]))
    table("ns per name", rows)


def invalid(contenders: dict[str, Contender]) -> None:
    text = inputs.random_pool(4, MIB)[0]
    times = {}
    for name, at in (("error at byte 100", 100), ("100 bytes before the end", MIB - 100)):
        pool = Pool([inputs.cut(text, at) + b"\xff" + text[at + 1:]] * (
            1 if at > KIB else 32), valid=False)
        times[name] = {name: time / 1000 for name, time in pool.race(contenders).items()}
    table("µs for 1 MiB", transposed(times))


def other_calls(impls: list[str]) -> None:
    rows: dict[str, dict[str, float]] = {}
    calls = {"check": "call_check", "4 KiB updates": "call_stream_4k"}
    for column, widest in RANDOM_SETS.items():
        pool = Pool(inputs.random_pool(widest, MIB))
        for impl in impls:
            times = pool.race({"one-shot": module(impl)} | {
                call: Contender(function, impl) for call, function in calls.items()})
            for call in calls:
                rows.setdefault(f"{impl}, {call}", {})[column] = \
                    times[call] / times["one-shot"]
    table("time / one-shot", rows)
    targets.extend((f"{name} / one-shot, worst input", max(row.values()), -1.1)
                   for name, row in rows.items())


def system_calls() -> bool:
    return bool(library().can_play_system_calls())


def sweep(widest: int) -> tuple[chart.Sweep, int]:
    """The times by size, and the size from which the default takes the FPU."""
    sizes = sorted({*(1 << shift for shift in range(27)),
                    *(3 << shift for shift in range(7, 15)), 640, 896, 20 * KIB})
    result, vector_sizes = {}, []
    for size in sizes:
        pool = Pool(inputs.random_pool(widest, size), align=min(size, 64))
        contenders = {"scalar": module("scalar", Fpu.LIVE),
                      "SIMD": module(fpu=Fpu.PAID), "default": module(fpu=Fpu.LIVE)}
        if not pool.uses_fpu(contenders["SIMD"]):
            del contenders["SIMD"]
        if pool.uses_fpu(contenders["default"]):
            vector_sizes.append(size)
        result[size] = pool.race(contenders)
    return result, min(vector_sizes)


def sizes() -> None:
    nothing = Contender("call_nothing")
    cost = Pool([b"a"] * 1000).race(
        {"with": dataclasses.replace(nothing, fpu=Fpu.PAID), "without": nothing})
    print("Saving and restoring the FPU takes "
          f"{figure(cost['with'] - cost['without'])} ns.\n")

    sweeps = {name: sweep(RANDOM_SETS[name]) for name in ("ASCII", "1-4 bytes")}
    for name, (times, _) in sweeps.items():
        table(f"ns, {name}", {size_name(size): row for size, row in times.items()})
        targets.append((f"default / better path, {name}, worst size", max(
            row["default"] / min(row["scalar"], row.get("SIMD", row["scalar"]))
            for row in times.values()), -1.15))
    chart.draw(BUILD / "threshold.svg", sweeps)
    print("The chart is in build/threshold.svg.\n")


def count(contenders: dict[str, Contender]) -> None:
    # callgrind knows no AVX-512, and there simdjson picks AVX2 by itself.
    rows = instructions.per_byte({
        name: contender for name, contender in contenders.items()
        if "512" not in name and name not in ("branchy", "simdjson ssse3")})
    table("instructions per byte", rows)
    targets.extend((f"instructions per byte, {impl}", rows[impl]["1-4 bytes"], most)
                   for impl, most in (("avx2", -0.85), ("neon", -1.15)) if impl in rows)


def main() -> int:
    files = files_argument()
    if "x86_64" not in run("uname", "-m"):
        raise Failure("the benchmark needs x86-64; elsewhere, use the KUnit one")
    library()
    print(*(re.findall(rf"^{field}\s*: (.*)", CPUINFO, re.M)[0]
            for field in ("model name", "cpu family", "model")),
          run("cc", "--version").splitlines()[0],
          f"default {library().utf8_lookup_host_impl().decode()}\n", sep=", ")

    contenders = validators()
    buffers(contenders, files)
    names()
    invalid(contenders)
    other_calls([impl for impl in ("avx512", "avx2", "scalar") if impl in contenders])
    if system_calls():
        sizes()
    else:
        print("This CPU lacks AVX, so the sizes with FPU cost are left out.\n")
    count(contenders)

    table("Ratios within this run", {name: {
        "measured": value,
        "target": f"{'>=' if goal > 0 else '<='} {abs(goal):g}",
        "met": "yes" if (value >= goal if goal > 0 else value <= -goal) else "NO",
    } for name, value, goal in targets})
    return 0


entry_point(main)
