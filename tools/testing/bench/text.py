# SPDX-License-Identifier: GPL-2.0
"""The speed of repairs, and of the conversions beside simdutf's."""

import random

from . import inputs
from .inputs import KIB, MIB
from .tables import Sample, table
from .timing import WIDTHS, Contender, Fpu, Pool, library


def prose(script: str) -> bytes:
    return inputs.cut(b" ".join(inputs.name_pool(script, 8, 64)), MIB)


def spoilt(text: bytes, every: int) -> bytes:
    """One byte in @every becomes 0xFF, at random places."""
    copy = bytearray(text)
    for at in random.Random(1).sample(range(len(copy)), len(copy) // every):
        copy[at] = 0xff
    return bytes(copy)


def repair_inputs() -> tuple[dict[str, Pool], dict[str, Pool]]:
    """The valid texts, and the others."""
    texts = {script: prose(script) for script in ("ASCII", "accented Latin", "Cyrillic", "CJK")}
    valid = {f"{script}, 256 KiB": Pool([inputs.cut(text[start:], 256 * KIB)
                                         for start in range(0, MIB, 256 * KIB)])
             for script, text in texts.items()}
    others = {f"{script}, 1 bad byte in {every:,}": Pool([spoilt(texts[script], every)])
              for every in (1000, 100) for script in ("Cyrillic", "CJK")}
    others["Latin-1"] = Pool([texts["accented Latin"].decode().encode("latin-1")])
    others["0xFF"] = Pool([b"\xff" * MIB])
    others["names, Latin-1 4-32 B"] = Pool([name.decode().encode("latin-1") for name in
                                            inputs.name_pools()["accented Latin 4-32 B"]], align=1)
    for kind in ("ASCII 4-32 B", "Cyrillic 8-64 B"):
        others[f"names, {kind}"] = Pool(inputs.name_pools()[kind], align=1)
    return valid, others


def repairs() -> None:
    valid, others = repair_inputs()
    rows: dict[str, dict[str, float | Sample]] = {}
    for name, pool in (valid | others).items():
        peers = {"decoding": Contender("call_repair_by_decoding")}
        if name in valid:
            peers["a copy and a validation"] = Contender("call_copy_and_validate")
        times = pool.race({"ours": Contender("call_repair"), **peers})
        rows[name] = {"GiB/s": pool.rate(times["ours"]),
                      **{f"ratio to {peer}": times[peer] / times["ours"] for peer in peers}}
        if name in valid and library().can_play_system_calls():
            ours, both = pool.race({call: Contender(call, fpu=Fpu.LIVE) for call in
                                    ("call_repair", "call_copy_and_validate")}).values()
            rows[name]["the same in a system call"] = both / ours
    table("repair", rows)


def both_ways(texts: list[bytes], align: int = 64, copied: bool = False) -> dict[str, Pool]:
    wide = [text.decode().encode("utf-16-le") for text in texts]
    return {way: Pool(some, align, copied, copied) for way, some in (("to", texts), ("from", wide))}


def conversions(pages: dict[str, list[bytes]], widths: list[str]) -> None:
    pools = {f"{name}, 4 KiB": both_ways(pieces[:MIB // (2 * KIB)], copied=True)
             for name, pieces in pages.items()}
    pools |= {f"names, {kind}": both_ways(names, 2) for kind, names in inputs.name_pools().items()}
    for impl in widths:
        rows: dict[str, dict[str, float | Sample]] = {name: {} for name in pools}
        for name, both in pools.items():
            for way, pool in both.items():
                ours, string, scalar, peer = pool.race({
                    "ours": Contender(f"call_{way}_utf16", impl),
                    "string": Contender(f"call_string_{way}_utf16", impl),
                    "scalar": Contender(f"call_{way}_utf16", "scalar"),
                    "simdutf": Contender(f"simdutf_{way}_utf16", WIDTHS[impl])}).values()
                rows[name] |= {f"{way} UTF-16, ns": ours.median, f"{way}, simdutf": peer / ours,
                               f"{way}, scalar": scalar / ours, f"{way}, NUL_ENDS": string / ours}
        table(f"{impl}: their time / ours", rows)


def thresholds(pages: dict[str, list[bytes]]) -> None:
    """On the last text, which is one of the user's if there are any."""
    name, pieces = [*pages.items()][-1]
    rows: dict[str, dict[str, Sample]] = {}
    for size in (256, 384, 512, 768, 1024, 1536, 2048):
        row = rows.setdefault(f"{size} B", {})
        for way, pool in both_ways(inputs.recut(pieces[:MIB // (4 * KIB)], size)).items():
            scalar, saved, live = pool.race({
                "scalar": Contender(f"call_{way}_utf16", "scalar"),
                "saved": Contender(f"call_{way}_utf16"),
                "live": Contender(f"call_{way}_utf16", fpu=Fpu.PAID)}).values()
            row |= {f"{way} UTF-16": scalar / saved, f"{way}, live": scalar / live}
    table(f"{name}: scalar time / vector time", rows)
