# SPDX-License-Identifier: GPL-2.0
"""Each change of the tables, each bound, and each bit of the library's own tables."""

import os
import re

import pytest
from pytest import mark

from base.paths import ROOT
from base.process import attempt
from programs.build import make_host
from support.library import QUICK

from . import library, utf8casefold
from .harness import is_noticed, mutate
from .library import SIMD

EQUIVALENT = 77
MACHINE = "core/machine.h"
WITH_BOUNDS = ("core/branchy.c", "core/scalar.c", "core/internal.h", MACHINE, SIMD)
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


def changes(table, folder, suite):
    return [pytest.param(os.path.normpath(folder + file), *(
        (change, "0") if isinstance(change, str) else change), tests, marks=suite,
        id=f"{os.path.basename(file)}-{change}")
        for (file, tests), some in table.items() for change in some]


CHANGES = [*changes(library.MUTANTS, "", mark.mutants),
           *changes(utf8casefold.MUTANTS, "tools/utf8casefold/", mark.refusals)]


def moved_bounds(text):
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


@mark.mutants
def test_each_change_still_fits():
    assert [(file, old) for file, old, _, _ in (change.values for change in CHANGES)
            if old not in (ROOT / file).read_text()] == []


@mark.slow
@mark.parametrize("file,old,new,tests", CHANGES)
def test_change(file, old, new, tests):
    text = (ROOT / file).read_text()
    assert old in text
    assert is_noticed(file, text.replace(old, new, 1), tests)


@mark.mutants
@mark.slow
@mark.parametrize("file,text", [
    pytest.param(file, text, id=f"{os.path.basename(file)}-{number}-{change}")
    for file in WITH_BOUNDS
    for number, (change, text) in enumerate(moved_bounds((ROOT / file).read_text()))])
def test_bound(file, text):
    assert is_noticed(file, text, "test_checks or test_quick")


@mark.mutants
@mark.slow
@mark.parametrize("file,flip,impl,tables,entries,bits", [
    (SIMD, FLIP_NIBBLE_TABLE, "ssse3", 3, range(16), 8),
    (SIMD, FLIP_SHIFT, "ssse3", 1, range(16), 8),
    (MACHINE, FLIP_TRANSITION, "scalar", 1, ROWS, 32)], ids=("nibbles", "three-byte", "machine"))
def test_table(file, flip, impl, tables, entries, bits):
    copy = mutate(file, (ROOT / file).read_text().replace("static const u", "static u") + flip)
    program = make_host(f"{copy.name}-tables", "exact", f"SRC=build/{copy.name}", "EXTRA=-w")

    def status(*tests, **settings):
        return attempt(program, *tests, env={**os.environ, "UTF8_LOOKUP_IMPL": impl, **settings})[0]

    flips = [f"{table} {entry} {bit}" for table in range(tables)
             for entry in entries for bit in range(bits)]
    assert not status(*QUICK)
    # A table that could not be made writable would crash each flip, before any test.
    assert {status("none", MUTANT=which) for which in flips} <= {1, EQUIVALENT}
    assert [which for which in flips if not status(*QUICK, MUTANT=which)] == []
