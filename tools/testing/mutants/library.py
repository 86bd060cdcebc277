# SPDX-License-Identifier: GPL-2.0
"""The rules of the library, and what breaks each.  harness.py describes the table."""

from .harness import Table

SIMD = "utf8lookup_simd.c"
SSSE3, SCALAR = "test_quick and ssse3", "test_quick and scalar"
FOLDING = "test_c_programs and test_casefolding and not powerpc"

MUTANTS: Table = {
    (SIMD, SSSE3): [
        ("(or_of_block(last_block) & 0x80) | errors", "or_of_block(last_block) & 0x80"),
        ("or_of_block(last_block) & 0x80", "errors"), ("for (errors |=", "for (errors ="),
        ("general_block(c, p, *errors)", "general_block(c, p, (vec){ 0 })"),
        ("last_block), *errors);", "last_block), (vec){ 0 });"), ("*errors |= 1;", ";"),
        ("add_misfits(errors, two_byte_block(p));", ""),
        ("add_misfits(errors, three_byte_block(p));", ""), ("MAX_STRETCH\t(32", "MAX_STRETCH\t(34"),
        ("add_misfits(errors, worst);\n\tif (!s.wide)", "if (!s.wide)"),
        ("p = s.last + BLOCK;", "p = s.last + 2 * BLOCK;"), ("p <= s.last", "p < s.last"),
        ("s.largest = vec_max(s.largest, summary);", "s.largest = summary;"),
        (" ?: before_error(p, len)", ""), ("whole_characters(start, pos)", "pos"),
        ("if (!vec_is_zero(errors_at_start(&c, start)))", "if (false)"),
        ("pos < len - VEC && ", ""),
    ],
    ("core/scalar.c", SCALAR): [
        ("state = step_1(state, 0, bmi2);", ""), ("state_is(state, REJECT) ? 0 : whole", "whole"),
        ("whole_characters(p, pos)", "pos"), ("whole_characters(p, len)", "len"),
        ("i < BLOCK; i++", "i < BLOCK - 1; i++"), ("len, pos + BLOCK)", "len, pos + BLOCK + 1)"),
        ("len - pos <= BLOCK && ", "len - pos <= BLOCK + 1 && "),
        ("!TWO_BYTE_CHECK || !is_ascii(errors)", "false"),
    ],
    ("include/linux/utf8lookup.h", SCALAR): [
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
    ("core/internal.h", SCALAR): [
        ("len < 2 || ", ""), ("lead < 0xe0", "lead <= 0xe0"), ("lead > 0xf4", "lead > 0xf5"),
        ("p[1] < 0xa0", "p[1] < 0x9f"), ("p[1] > 0x9f", "p[1] > 0xa0"), ("len > 2 && ", ""),
        ("p[1] < 0x90", "p[1] < 0x8f"), ("p[1] > 0x8f", "p[1] > 0x90"),
        ("p[0] == 0xed && ", ""), ("!is_continuation(p[2])", "false"),
    ],
    ("core/utf16.c", SCALAR): [
        ("most - done <= is_followed", "false"), ("<= is_followed", "<= 0"),
        ("ret == -E2BIG && has_more", "false"),
        ("done, needs_swap(flags));", "done, false);"),
        ("p + taken, needs_swap(flags)", "p + taken, false"),
        ("error_len(p + taken, *len - taken)", "1"),
        ("most - done < SURROGATE_BYTES", "most - done < 2"), ("taken == after_high", "false"),
        ("kept >= LOW_SURROGATE && ", ""), ("kept && kept < LOW_SURROGATE", "kept"),
        ("size == 1 && !c && nul_ends", "size == 1 && !c"), ("if (!c && nul_ends)", "if (false)"),
        ("byte <= 0", "byte < 0"), ("left, room), out", "left, left), out"), ("? 1 : 2", "? 1 : 1"),
        ("if (!c)", "if (false)"), ("room / 3", "room / 2"), ("c < 0x80)", "c <= 0x80)"),
        ("c < 0x800)", "c <= 0x800)"), ("< 2 * SURROGATE_VALUES", "<= 2 * SURROGATE_VALUES"),
        ("left > 1", "true"), ("c >= LOW_SURROGATE", "c >= LOW_SURROGATE - 1"),
        (">= SURROGATE_VALUES", "> SURROGATE_VALUES"), ("swap ? swab16(unit)", "0 ? swab16(unit)"),
    ],
    ("core/utf16.c", "test_quick and avx2"): [
        "count > *room", "word & beyond", "count < 4", ("word << shift", "word"),
        ("*units > PATIENT", "true"), ("*len > PATIENT", "true"),
        ("SIZE_MAX / 2) * width", "SIZE_MAX) * 2"),
        ("done++;\n\t\th.wait = h.patience;", "done++;")],
    # Only AVX-512 has this check, so the change goes unnoticed on a CPU without it.
    (SIMD, "test_quick"): [("add_misfits(errors, worst);\n\treturn p;", "return p;")],
    ("core/vector_utf16.c", SSSE3): [
        ("if (c->nul_width)", "if (false)"), "fpu_usable()", "!c->out_mask",
        ("4 * reach, SIMD_SECTION", "4 * reach, -1"), ("FIRST_SEARCH :", "SIMD_SECTION :")],
    ("utf8lookup_simd_utf16.c", SSSE3): [
        "!is_valid_step(&k, p)", "!is_valid_step(&k, p + STEP)", "cut == 3",
        ("c.len - 2 * STEP", "c.len - STEP"),
        ("c.room - CONVERT_REACH, i, cut", "c.room - 2 * STEP, i, cut"),
        ("c.len - 3 * STEP", "c.len - 2 * STEP"),
        ("c.room - CONVERT_REACH, i;", "c.room - 2 * STEP, i;"),
        "has_surrogates(&m, p + 2 * STEP, STEP, swap)", ("p, 3 * STEP, swap", "p, 2 * STEP, swap"),
        ("(is_paired(p, swap))", "(true)"), ("i < 3 * STEP", "i < 2 * STEP"),
        ("? 2 : 0", "? 0 : 0"),
        ("vec_max(back_2, back_3)", "back_2"), ("vec_max(back_2, back_3)", "back_3")],
    ("core/repair.c", SCALAR): [
        ("back < UTF8_MAX_BYTES", "back < 3"), ("back <= max", "back < max"), ("> back", "> 0"),
        ("len - start", "max - start"), ("back <= len", "back < len"),
        ("UTF8_MAX_BYTES && back <= len", "3 && back <= len"),
        (" &&\n\t\t    err.kind == UTF8_LOOKUP_TRUNCATED", ""),
        ("if (!is_ascii(word))", "if (false)"), "back < SURROGATE_BYTES", "back == 2",
        ("len - pos > sizeof(u64)", "len - pos >= sizeof(u64)"),
        ("(sizeof(u64) + UTF8_MAX_BYTES)", "sizeof(u64)"), ("done < most", "done <= most"),
        ("size - done - WORD_ROOM)", "size - done)"),
        ("(UTF8_MAX_BYTES - 1)", "(UTF8_MAX_BYTES - 2)"),
        (" || size < SIMD_MIN", ""), ("done) / 3", "done) / 2"),
        ("done += err.offset", "done += span"),
        ("done + err.offset", "done + err.offset + 1"), ("most - UTF8_MAX_BYTES", "most"),
        ("pos + UTF8_MAX_BYTES - 1", "pos + 2"),
    ],
    ("casefold/utf8-quick.c", FOLDING): [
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
    ("casefold/utf8-table.c", FOLDING): [
        ("FIRST_SPARSE\t0x20000", "FIRST_SPARSE\t0x10000"),
        ("entry |= ENDS_IN_MARK;", ";"), ("(begins ? BEGINS_IN_MARK : 0)", "0"),
        ('"\\xcc\\xb4"', '"\\xcc\\x81"'), ("folding + last, len - last", "folding, len"),
    ],
    # This changes no result, so only the fuzzer's ASan can notice.
    ("casefold/utf8-quick.c", "test_fuzz_casefolding"): [
        ("name->len, len), i", "name->len, -1), i")],
}
