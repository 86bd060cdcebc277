# SPDX-License-Identifier: GPL-2.0
"""make bench; performance.rst explains the method."""

import dataclasses
import itertools
from pathlib import Path

from base.arguments import files_argument
from base.errors import entry_point
from base.paths import BUILD
from base.process import run

from . import chart, inputs, instructions, text
from .inputs import KIB, MIB, RANDOM_SETS
from .tables import Sample, figure, size_name, table
from .timing import WIDTHS, Contender, Fpu, Pool, cpu, library, module, simdutf

# A kernel's usual piece is a page.
PAGE = 4 * KIB
SIZES = (512, 1500, PAGE, 16 * KIB)
PEERS = ("simdutf", "simdjson")
BASELINES = {name: Contender(f"paper_{name.replace('-', '_')}")
             for name in ("branchy", "branchy-ascii", "finite-state")}
KERNEL = {"utf8_validate()": Contender("stock_utf8_validate"),
          "utf8_to_utf32() loop": Contender("stock_utf8_to_utf32_loop")}


def text_pools(files: list[str]) -> dict[str, list[bytes]]:
    texts = {name: inputs.random_pool(widest, 16 * KIB) for name, widest in RANDOM_SETS.items()}
    texts["changing"] = inputs.pool_of_slices(
        [*map(inputs.random_text, RANDOM_SETS.values())], 100, 500, 16 * KIB)
    for file in files:
        data = Path(file).read_bytes()
        # The kernel's function would stop at a NUL.
        if not data or b"\0" in data or data.decode(errors="ignore").encode() != data:
            print(f"{file} is empty, invalid or holds a NUL, so it is left out.\n")
        else:
            texts[Path(file).name] = inputs.pool_of_slices([data], 1000, 3000, 16 * KIB)
    return texts


def buffers(texts: dict[str, list[bytes]], widths: list[str]) -> None:
    bars: dict[str, dict[str, float]] = {name: {} for name in texts}
    pools = {name: Pool(pieces, shuffled=True) for name, pieces in texts.items()}
    copies = {name: Pool(pieces, shuffled=True, copied=True) for name, pieces in texts.items()}
    for impl, copied in itertools.product(widths, (True, False)):
        rows: dict[str, dict[str, float | Sample]] = {}
        for name, pool in (copies if copied else pools).items():
            times = pool.race({"utf8lookup": module(impl), **{
                peer: Contender(f"{peer}_validate", WIDTHS[impl]) for peer in PEERS}})
            rates = {who: pool.rate(sample) for who, sample in times.items()}
            rows[name] = {**rates, **{f"ratio to {peer}": times[peer] / times["utf8lookup"]
                                      for peer in PEERS}}
            if copied and impl == ("avx2" if "avx2" in widths else widths[0]):
                bars[name] = {f"{who}, {impl}": value for who, value in rates.items()}
        table(f"{impl}, 4 KiB, {'copied' if copied else 'from memory'}, GiB/s", rows)

    plain = {"scalar": module("scalar"), **BASELINES, **KERNEL}
    scalar = {name: {who: pool.rate(times) for who, times in pool.race(plain).items()}
              for name, pool in pools.items()}
    table("4 KiB without the FPU, GiB/s", scalar)
    chart.draw(BUILD / "speed.svg", f"GiB/s on pieces of 4 KiB, {cpu()}", {
        name: bars[name] | {"the kernel's utf8_validate()": scalar[name]["utf8_validate()"]}
        for name in pools})
    print("The chart is in build/speed.svg.\n")


def sizes(texts: dict[str, list[bytes]], widths: list[str]) -> None:
    tables: dict[str, dict[str, dict[str, Sample]]] = {impl: {} for impl in widths}
    for (name, pieces), size in itertools.product(texts.items(), SIZES):
        pool = Pool(inputs.recut(pieces, size), shuffled=True, copied=True)
        for impl, rows in tables.items():
            ours, peer = pool.race({"ours": module(impl), "simdutf": Contender(
                "simdutf_validate", WIDTHS[impl])}).values()
            rows.setdefault(name, {})[f"{size} B"] = peer / ours
    for impl, rows in tables.items():
        table(f"{impl}, copied, ratio to simdutf", rows)


def names(widths: list[str]) -> None:
    rows = {}
    for name, texts in inputs.name_pools().items():
        times = Pool(texts, align=1).race({
            "utf8_lookup": module(), "finite-state": BASELINES["finite-state"], **KERNEL,
            "simdutf": Contender("simdutf_validate"),
            **({"simdutf, AVX2": Contender("simdutf_validate", "haswell")}
               if "avx512" in widths else {})})
        rows[name] = {who: sample.median for who, sample in times.items()} | {
            f"ratio to {who}": times[who] / times["utf8_lookup"]
            for who in times if who.startswith(("utf8_validate", "simdutf"))}
    table("ns per name", rows)


def streams() -> None:
    rows: dict[str, dict[str, float | Sample]] = {}
    for name, widest in RANDOM_SETS.items():
        whole, pieces = Pool(inputs.random_pool(widest, MIB)).race(
            {"whole": module(), "pieces": Contender("call_stream_4k")}).values()
        rows[name] = {"time / one call's": pieces / whole,
                      "ns more a piece": (pieces.median - whole.median) / 256}
    table("1 MiB in 4 KiB pieces", rows)


def thresholds() -> None:
    nothing = Contender("call_nothing")
    paid, free = Pool([b"a"] * 1000).race(
        {"paid": dataclasses.replace(nothing, fpu=Fpu.PAID), "free": nothing}).values()
    print(f"Saving and restoring the FPU takes {figure(paid.median - free.median)} ns.\n")

    rows: dict[str, dict[str, str | Sample]] = {}
    for size in (256, 512, 768, 1024, 1280, 1536, 2048, 4096, *range(8 * KIB, 33 * KIB, 8 * KIB)):
        row = rows[size_name(size)] = {}
        for name in ("ASCII", "1-2 bytes", "1-4 bytes"):
            pool = Pool(inputs.random_pool(RANDOM_SETS[name], size))
            scalar, vector = pool.race({"scalar": module("scalar", Fpu.LIVE),
                                        "vector": module(fpu=Fpu.PAID)}).values()
            row[name] = f"{scalar / vector} {'*' if pool.uses_fpu(module(fpu=Fpu.LIVE)) else ' '}"
    table("scalar time / vector time; * = vector chosen", rows)


def counts(widths: list[str]) -> None:
    texts = {name: inputs.random_pool(widest, 16 * KIB)[0] for name, widest in RANDOM_SETS.items()}
    # callgrind knows no AVX-512, and there the peers pick AVX2 by themselves.
    counted = {impl: module(impl) for impl in (*widths, "scalar") if impl != "avx512"}
    counted |= {peer: Contender(f"{peer}_validate") for peer in PEERS}
    table("instructions per byte", {
        name: {who: instructions.callgrind(contender, data) for who, contender in counted.items()}
        | instructions.neon_counts(data)
        for name, data in texts.items()})
    table("NEON, 128 bytes: modelled cycles, not timed",
          {name: instructions.neon_model(data) for name, data in texts.items()})


def main() -> int:
    files = files_argument()
    print(cpu(), run("cc", "--version").splitlines()[0],
          f"default {library().utf8_lookup_host_impl().decode()}\n", sep=", ")
    widths = [impl for impl, peer in WIDTHS.items()
              if module(impl).prepare() and Contender("simdjson_validate", peer).prepare()]
    print(f"simdutf {simdutf()[0]}\n")

    texts = text_pools(files)
    pages = {name: inputs.recut(pieces, PAGE) for name, pieces in texts.items()}
    buffers(pages, widths)
    sizes(texts, widths)
    names(widths)
    streams()
    text.repairs()
    text.conversions(pages, widths)
    if library().can_play_system_calls():
        thresholds()
        text.thresholds(pages)
    else:
        print("The cost of the FPU is imitated only with AVX; sudo make report measures it.\n")
    counts(widths)
    table("NEON, 4 KiB, instructions per byte of UTF-8",
          {name: instructions.neon_conversions(pieces[0]) for name, pieces in pages.items()})
    return 0


if __name__ == "__main__":
    entry_point(main)
