# SPDX-License-Identifier: GPL-2.0
"""Break each table entry and each bound in turn: a test has to notice."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from base.paths import BUILD, ROOT, fresh
from base.process import attempt
from programs.build import make_host, make_with_unicode
from vm import modules

from .results import Result, Status, Suite, require
from .host import QUICK, SANITIZERS

SOURCES = BUILD / "mutant-sources"
EQUIVALENT = 77
SIMD, MACHINE = "utf8lookup_simd.c", "core/machine.h"
WITH_BOUNDS = ("core/branchy.c", "core/scalar.c", "core/internal.h",
               MACHINE, SIMD)
# These only choose among checks that are all exact.
CHOICES = re.compile(r"vec_all_below\(vec_load|or_of_block\(last_block|len < 4 \|\| p\[0\]")

# One byte for each row of the state machine; "bounds" moves the edges between them.
ROWS = bytes.fromhex("7f 80 90 bf c0 c2 e0 e1 ed ef f0 f1 f4 f5")

# These flip what MUTANT names at load, so that one build serves a whole table.
FLIP = """
#include <stdlib.h>
static void __attribute__((constructor)) mutate(void)
{
    unsigned int table, entry, bit;

    if (!getenv("MUTANT"))
        return;
    sscanf(getenv("MUTANT"), "%u %u %u", &table, &entry, &bit);
"""
FLIP_NIBBLE_TABLE = FLIP + f"""
    u8 *tables[] = {{ first_high, first_low, second_high }};
    bool same = true;

    /* If every pair of bytes keeps its class, no input can tell. */
    for (unsigned int pair = 0; pair <= 0xffff; pair++) {{
        u8 class[2];

        for (int i = 0; i < 2; i++) {{
            class[i] = first_high[pair >> 12] & first_low[pair >> 8 & 15] &
                       second_high[pair >> 4 & 15];
            class[i] = class[i] & ~TWO_CONTS ? 1 : class[i];
            tables[table][entry] ^= 1 << bit;
        }}
        same &= class[0] == class[1];
    }}
    if (same)
        exit({EQUIVALENT});
    tables[table][entry] ^= 1 << bit;
}}
"""
FLIP_SHIFT = FLIP + """
    second_shift[entry] ^= 1 << bit;
}
"""
FLIP_TRANSITION = FLIP + f"""
    unsigned int fields = 0;
    const int states[] = {{ REJECT, ACCEPT, NEED_1, NEED_2, NEED_3, AFTER_E0, AFTER_ED,
                           AFTER_F0, AFTER_F4, SEEK }};

    for (int i = 0; i < 10; i++)
        fields |= STATE_MASK << states[i];
    /* The first machine has judged whatever the second one skips. */
    if (!transitions[entry])
        fields &= ~(STATE_MASK << SEEK);
    /* This takes SEEK to 23, which on valid text reads as AFTER_F4 does. */
    if (!(fields >> bit & 1) || (entry == 0xf4 && bit == 14))
        exit({EQUIVALENT});
    transitions[entry] ^= 1 << bit;
}}
"""


def build(name: str, text: str) -> Path:
    """The tests, with @text in place of one source file."""
    modules.copy_sources(SOURCES)
    (SOURCES / name).write_text(text)
    return make_host("host-mutant", "exact", f"SRC=build/{SOURCES.name}", "EXTRA=-w")


def original(name: str) -> str:
    return (ROOT / name).read_text()


def tests_status(program: Path, **settings: str) -> int:
    """0 if the mutant passes the tests."""
    return attempt(program, *QUICK, env={**os.environ, **settings})[0]


def checks_status() -> int:
    """0 if the last mutant still takes each text to its own check."""
    return attempt(sys.executable, "-B", "-m", "unittest", "host.test_checks",
                   env={**os.environ, "MUTANT_SOURCES": str(SOURCES)})[0]


def verdict(name: str, status: int) -> Result:
    return Result(name) if status else Result(name, Status.FAILED, "unnoticed")


def flip_all(name: str, flip: str, impl: str, tables: int, entries: Iterable[int],
             bits: int) -> list[Result]:
    program = build(name, original(name).replace("static const u", "static u") + flip)
    require(not tests_status(program, UTF8_LOOKUP_IMPL=impl), "it fails without a flip")
    flips = [f"{table} {entry} {bit}" for table in range(tables)
             for entry in entries for bit in range(bits)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        statuses = list(pool.map(lambda which: tests_status(
            program, MUTANT=which, UTF8_LOOKUP_IMPL=impl), flips))
    # A table that could not be made writable would crash each flip, before any test.
    require(not any(attempt(program, "none", env={**os.environ, "MUTANT": which})[0] < 0
                    for which in flips), "a flip crashes the harness")
    print(f"    {statuses.count(EQUIVALENT)} of {len(flips)} change no behaviour")
    return [verdict(f"table, entry and bit {which}", status)
            for which, status in zip(flips, statuses) if status != EQUIVALENT]


def moved_bounds(text: str) -> Iterator[tuple[str, str]]:
    """Each byte that the code compares with or starts a range at, off by one."""
    for bound in re.finditer(r"\b0x(41|[7-9a-f][0-9a-f])\b(?!,\t|ULL)", text):
        start = text.rfind("\n", 0, bound.start()) + 1
        line = text[start:text.index("\n", start)].strip()
        if line.startswith(("*", "/*")) or CHOICES.search(line):
            continue
        for step in (-1, 1):
            moved = f"{int(bound[0], 16) + step:#x}"
            # A later row of the table overrides an end that reaches into it,
            # no continuation byte lies outside 80..BF, the two-byte checks
            # refuse C0 as a lead anyway, no class of byte depends on bit 0, and DF
            # before a continuation byte is no error.  A block that leaves the loop for
            # two-byte text early gets the same check outside it.
            if (step > 0 and f"... {bound[0]}]" in line and f"[{moved}" in text) or \
                    ("u8 lead" in line and moved in ("0x7f", "0xc0")) or \
                    ("!is_continuation(p[1])" in line and moved == "0xdf") or \
                    ("vec_is_ascii(largest) ||" in line and moved == "0xdf") or \
                    ("word ^ EACH_BYTE" in line and moved == "0xde") or \
                    (moved == "0xc1" and re.search(
                        r"p\[(len|pos \+ RUN) - 1\] <|RUN - r|c0 = vec_of\(0xc0\);", line)):
                continue
            yield (f"{bound[0]} to {moved} in: {line}",
                   text[:bound.start()] + moved + text[bound.end():])


def move_bounds() -> list[Result]:
    require(not tests_status(build(SIMD, original(SIMD))) and not checks_status(),
            "the original fails")
    return [verdict(change, tests_status(build(name, text)) or checks_status())
            for name in WITH_BOUNDS
            for change, text in moved_bounds(original(name))]


# Rules of the vector path, the scalar path's spans and the quick path, and what breaks each.
LATE_ERRORS = {
    SIMD: [
        ("(or_of_block(last_block) & 0x80) | errors", "or_of_block(last_block) & 0x80"),
        ("or_of_block(last_block) & 0x80", "errors"), ("for (errors |=", "for (errors ="),
        ("general_block(c, p, *errors)", "general_block(c, p, (vec){ 0 })"),
        ("last_block), *errors);", "last_block), (vec){ 0 });"), ("*errors |= 1;", ";"),
        ("add_misfits(errors, two_byte_block(p));", ""), ("add_misfits(errors, worst);", ""),
        ("add_misfits(errors, three_byte_block(p));", ""), ("MAX_STRETCH\t(32", "MAX_STRETCH\t(34"),
        ("add_misfits(errors, worst);\n\tif (!s.wide)", "if (!s.wide)"),
        ("p = s.last + BLOCK;", "p = s.last + 2 * BLOCK;"), ("p <= s.last", "p < s.last"),
        ("s.largest = vec_max(s.largest, summary);", "s.largest = summary;"),
        (" ?: before_error(p, len)", ""), ("whole_characters(start, pos)", "pos"),
        ("if (!vec_is_zero(errors_at_start(&c, start)))", "if (false)"),
        ("pos < len - VEC && ", ""),
    ],
}
SPANS = {
    "core/scalar.c": [
        ("state = step_1(state, 0, bmi2);", ""), ("state_is(state, REJECT) ? 0 : whole", "whole"),
        ("whole_characters(p, pos)", "pos"), ("whole_characters(p, len)", "len"),
        ("i < BLOCK; i++", "i < BLOCK - 1; i++"), ("len, pos + BLOCK)", "len, pos + BLOCK + 1)"),
        ("len - pos <= BLOCK && ", "len - pos <= BLOCK + 1 && "),
        ("!TWO_BYTE_CHECK || !is_ascii(errors)", "false"),
    ],
}
TEXT = {
    "include/linux/utf8lookup.h": [
        ("if (!len)", "if (false)"), ("lead < 0x80", "lead <= 0x80"), ("len < 2", "len < 1"),
        ("lead < 0xc2", "lead < 0xc1"), ("lead < 0xc2", "lead < 0xc3"),
        ("|| next > 0x3f)", "|| next > 0x40)"), ("lead < 0xe0", "lead < 0xdf"),
        ("len < 3", "len < 2"), ("if (next > 0x3f)", "if (next > 0x40)"),
        ("lead < 0xf0", "lead < 0xef"), ("c < 0x800", "c < 0x7ff"), ("c < 0x800", "c <= 0x800"),
        ("c >= 0xd800", "c > 0xd800"), ("c >= 0xd800", "c >= 0xd7ff"),
        ("c <= 0xdfff", "c < 0xdfff"), ("c <= 0xdfff", "c <= 0xe000"), ("len < 4", "len < 3"),
        ("c & 0xffff", "c & 0x7fff"), ("next > 0x3f || c", "c"), ("c < 0x10000", "c < 0xffff"),
        ("c < 0x10000", "c <= 0x10000"), ("c > 0x10ffff", "c >= 0x10ffff"),
        ("c > 0x10ffff", "c > 0x110000"),
        *((f"c < {bound}) {{", f"c <= {bound}) {{") for bound in ("0x80", "0x800", "0x10000")),
        ("c - 0xd800 < 0x800", "false"), ("c >= 0x110000", "false"),
        *((f"size < {size}", f"size {test} {size - (test == '<')}")
          for size in (1, 2, 3, 4) for test in ("<", "<=")),
    ],
    "core/internal.h": [
        ("len < 2 || ", ""), ("lead < 0xe0", "lead <= 0xe0"), ("lead > 0xf4", "lead > 0xf5"),
        ("p[1] < 0xa0", "p[1] < 0x9f"), ("p[1] > 0x9f", "p[1] > 0xa0"), ("len > 2 && ", ""),
        ("p[1] < 0x90", "p[1] < 0x8f"), ("p[1] > 0x8f", "p[1] > 0x90"),
    ],
    "core/utf16.c": [
        ("!counts && done == *units", "false"), ("ret == -E2BIG && counts", "false"),
        ("\t needs_swap(flags));", "\t false);"),
        ("p + taken, needs_swap(flags)", "p + taken, false"),
        ("error_len(p + taken, *len - taken)", "1"),
        ("*len - done < SURROGATE_BYTES", "*len - done < 2"), ("taken == after_high", "false"),
        ("kept >= LOW_SURROGATE && ", ""), ("kept && kept < LOW_SURROGATE", "kept"),
        ("p[0] != 0xed || ", ""), ("!is_continuation(p[2])", "false"),
        ("size == 1 && !c && nul_ends", "size == 1 && !c"), ("if (!c && nul_ends)", "if (false)"),
        ("byte <= 0", "byte < 0"), ("left, room), out", "left, left), out"), ("? 1 : 2", "? 1 : 1"),
        ("if (!c)", "if (false)"), ("room / 3", "room / 2"), ("c < 0x80)", "c <= 0x80)"),
        ("c < 0x800)", "c <= 0x800)"), ("< 2 * SURROGATE_VALUES", "<= 2 * SURROGATE_VALUES"),
        ("left > 1", "true"), ("c >= LOW_SURROGATE", "c >= LOW_SURROGATE - 1"),
        (">= SURROGATE_VALUES", "> SURROGATE_VALUES"), ("swap ? swab16(unit)", "0 ? swab16(unit)"),
    ],
    "core/repair.c": [
        ("back < UTF8_MAX_BYTES", "back < 3"), ("back <= max", "back < max"), ("> back", "> 0"),
        ("len - start", "max - start"), ("back <= len", "back < len"),
        ("UTF8_MAX_BYTES && back <= len", "3 && back <= len"),
        (" &&\n\t\t    err.kind == UTF8_LOOKUP_TRUNCATED", ""),
        ("if (!is_ascii(word))", "if (false)"),
        ("len - pos > sizeof(u64)", "len - pos >= sizeof(u64)"),
        ("(sizeof(u64) + UTF8_MAX_BYTES)", "sizeof(u64)"), ("done < most", "done <= most"),
        ("size - done - WORD_ROOM)", "size - done)"),
        ("(UTF8_MAX_BYTES - 1)", "(UTF8_MAX_BYTES - 2)"),
        (" || size < SIMD_MIN", ""), ("done) / 3", "done) / 2"),
        ("done += err.offset", "done += span"),
        ("done + err.offset", "done + err.offset + 1"), ("most - UTF8_MAX_BYTES", "most"),
        ("pos + UTF8_MAX_BYTES - 1", "pos + 2"),
    ],
}
CASEFOLD = {
    "casefold/utf8-quick.c": [
        ("um->version == UTF8_QUICK_VERSION", "true"), ("str->name ? table_for(um) : NULL",
                                                        "table_for(um)"),
        ("c->p++;\n\t\tc->entry = 0;", "c->p++;"), ("size < 2", "size < 1"),
        ("c->end - first", "4"),
        ("entry & BEGINS_IN_MARK && ", ""), (" && c->entry & ENDS_IN_MARK", ""),
        ("c->entry = entry;", ""), ("while (c->out == c->out_end)", "if (c->out == c->out_end)"),
        ("|| next_character(c);", "|| true;"), ("|| next_ascii(c) ||", "||"),
        (" && len < dlen", ""), (" || c.out_end - c.out > dlen - len", ""),
        ("len == dlen", "false"), ("hash(*c.out++", "hash((signed char)*c.out++"),
        ("if (!next_character(&c))\n\t\t\treturn UTF8_QUICK_UNSURE;",
         "if (!next_character(&c))\n\t\t\tbreak;"),
        ("|| !is_final(&c1)", ""), ("|| !is_final(&c2)", ""), ("is_final(&c) ?", "true ?"),
        ("byte1 < 0 || ", ""), ("byte2 < 0 || ", ""), ("*folded != 0", "0"),
        ("!ours || ", ""), (" || !theirs", ""), ("ours != theirs", "true"),
        ("break;\n\t\tif (ours", "continue;\n\t\tif (ours"),
        ("pos + __ffs64(bits) / BITS_PER_BYTE", "pos + __ffs64(bits) / BITS_PER_BYTE + 1"),
        ("folded) == 1", "folded) != 0"),
        ("c2.p != c2.end && ", ""), (" || utf8_lookup_validate(str->name, str->len)", ""),
    ],
    "casefold/utf8-table.c": [
        ("FIRST_SPARSE\t0x20000", "FIRST_SPARSE\t0x10000"),
        ("entry |= ENDS_IN_MARK;", ";"), ("(begins ? BEGINS_IN_MARK : 0)", "0"),
        ('"\\xcc\\xb4"', '"\\xcc\\x81"'), ("folding + last, len - last", "folding, len"),
    ],
}


# These change no result, so only the fuzzer's ASan can notice.
OVERREADS = {"casefold/utf8-quick.c": [("name->len, len), i", "name->len, -1), i")]}


def fuzzer_status(name: str, text: str) -> int:
    modules.copy_sources(SOURCES)
    (SOURCES / name).write_text(text)
    program = make_with_unicode("host-mutant-fuzz", "casefold-fuzz", f"SRC=build/{SOURCES.name}",
                                *SANITIZERS)
    return "heap-buffer-overflow" in attempt(program, "-seed=1", "-max_len=40", "-len_control=10",
                                             "-runs=100000", cwd=program.parent)[1]


def casefold_status(name: str, text: str) -> int:
    modules.copy_sources(SOURCES)
    (SOURCES / name).write_text(text)
    return attempt(make_with_unicode("host-mutant", "casefold-exact",
                                     f"SRC=build/{SOURCES.name}", "EXTRA=-w"), 2)[0]


def text_status(name: str, text: str) -> int:
    return attempt(build(name, text), "text")[0]


def validator_status(impl: str, name: str, text: str) -> int:
    return tests_status(build(name, text), UTF8_LOOKUP_IMPL=impl)


def break_rules(rules: dict[str, list[tuple[str, str]]],
                status: Callable[[str, str], int]) -> list[Result]:
    results = []
    for name, changes in rules.items():
        require(not status(name, original(name)), "the original fails")
        for old, new in changes:
            require(old in original(name), f"{name} no longer has: {old}")
            results.append(verdict(f"{old!r} to {new!r}",
                                   status(name, original(name).replace(old, new, 1))))
    return results


def mutants() -> Suite:
    fresh(SOURCES)
    yield "bounds", move_bounds
    yield "late errors", partial(break_rules, LATE_ERRORS, partial(validator_status, "ssse3"))
    yield "spans", partial(break_rules, SPANS, partial(validator_status, "scalar"))
    yield "decoding, UTF-16, cut and repair", partial(break_rules, TEXT, text_status)
    yield "casefolding", partial(break_rules, CASEFOLD, casefold_status)
    yield "reads past a buffer", partial(break_rules, OVERREADS, fuzzer_status)
    yield "the nibble tables", partial(
        flip_all, SIMD, FLIP_NIBBLE_TABLE, "ssse3", 3, range(16), 8)
    yield "the three-byte table", partial(
        flip_all, SIMD, FLIP_SHIFT, "ssse3", 1, range(16), 8)
    yield "the state machine", partial(
        flip_all, MACHINE, FLIP_TRANSITION, "scalar", 1, ROWS, 32)
