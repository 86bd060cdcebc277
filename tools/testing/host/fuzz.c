// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer target.  An input is a header and a text.  Mutated bytes seldom
 * stay valid for long, so the header can put a valid run before the text and
 * another after it: that takes the text into the vector loops and sections.  The runs
 * may alternate with ASCII, as the text does that is taken in stretches.
 */

#include <stdlib.h>

#include "compare.h"

struct header {
	u32 cuts;
	u16 before;
	u16 after;
	u8 filler;
	/* Below 128, the runs have one character in 260 bytes and twice this many. */
	u8 gap;
};

/* Only a copy of the sources that counts calls adds to this. */
int ran_sort_blocks;
static int stretches[8];

static void fill_run(u8 *p, size_t len, const char *character, size_t gap)
{
	fill(p, len, gap < 128 ? " " : character);
	for (size_t pos = 0; gap < 128 && pos + UTF8_MAX_BYTES <= len; pos += 2 * gap + 260)
		fill(p + pos, UTF8_MAX_BYTES, character);
}

static void __attribute__((__destructor__)) print_stretches(void)
{
	for (unsigned int impl = 0; use_impl(impl); impl++)
		printf("%s took %d stretches\n", utf8_lookup_host_impl(), stretches[impl]);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	size_t before, after, len, shift;
	struct header header;
	unsigned int impl;
	u8 *memory, *p;

	if (size < sizeof(header))
		return 0;
	memcpy(&header, data, sizeof(header));
	size -= sizeof(header);
	/* Mostly short, since long inputs are slow. */
	before = header.before >> (header.filler >> 4);
	after = header.after >> (3 + (header.cuts >> 29));
	len = before + size + after;

	/* ASan guards the end always, and the start when there is no shift. */
	shift = header.cuts & 64 ? header.cuts % 64 : 0;
	memory = malloc(shift + len);
	p = memory + shift;
	fill_run(p, before, characters[header.filler & 3], header.gap);
	memcpy(p + before, data + sizeof(header), size);
	fill_run(p + before + size, after, characters[header.filler >> 2 & 3], header.gap);

	for (impl = 0; use_impl(impl); impl++) {
		ran_sort_blocks = 0;
		compare_api(p, len, header.cuts);
		stretches[impl] += ran_sort_blocks;
		if (has_simd && len < SZ_2K) {
			unsigned int flags = header.cuts >> 8 & 0x2f;

			compare_to_utf16(p, len, header.cuts & 128 ? len : len / 2, flags);
			compare_from_utf16(p, len / 2, header.cuts & 128 ? 2 * len : len, flags);
		}
	}
	compare_text(data + sizeof(header), size, header.cuts);
	free(memory);
	return 0;
}
