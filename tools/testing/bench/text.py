# SPDX-License-Identifier: GPL-2.0
"""The speed of repairs, and of the conversions beside simdutf's."""

import random

from . import inputs
from .inputs import KIB, MIB, RANDOM_SETS
from .tables import Sample, table
from .timing import Contender, Fpu, Pool, library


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


def conversions() -> None:
    texts = {f"{name}, 16 KiB": inputs.random_pool(widest, 16 * KIB)
             for name, widest in RANDOM_SETS.items()}
    texts |= {f"names, {kind}": names for kind, names in inputs.name_pools().items()}
    rows: dict[str, dict[str, Sample]] = {name: {} for name in texts}
    for name, some in texts.items():
        wide = [text.decode().encode("utf-16-le") for text in some]
        for way, pool in (("to", Pool(some, align=2)), ("from", Pool(wide, align=2))):
            ours, peer = pool.race({who: Contender(f"{who}_{way}_utf16")
                                    for who in ("call", "simdutf")}).values()
            rows[name][f"{way} UTF-16"] = peer / ours
    table("our speed / simdutf's", rows)
