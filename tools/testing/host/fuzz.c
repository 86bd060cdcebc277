// SPDX-License-Identifier: GPL-2.0
/*
 * libFuzzer target.  An input is a header and a text.  Mutated bytes seldom
 * stay valid for long, so the header can put a valid run before the text and
 * another after it: that takes the text into the vector loops and sections.
 */

#include <stdlib.h>

#include "compare.h"

struct header {
	u32 cuts;
	u16 before;
	u8 after;
	u8 filler;
};

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	size_t before, len, shift;
	struct header header;
	unsigned int impl;
	u8 *memory, *p;

	if (size < sizeof(header))
		return 0;
	memcpy(&header, data, sizeof(header));
	size -= sizeof(header);
	/* Mostly short, since long inputs are slow. */
	before = header.before >> (header.filler >> 4);
	len = before + size + header.after;

	/* ASan guards the end always, and the start when there is no shift. */
	shift = header.cuts & 64 ? header.cuts % 64 : 0;
	memory = malloc(shift + len);
	p = memory + shift;
	fill(p, before, characters[header.filler & 3]);
	memcpy(p + before, data + sizeof(header), size);
	fill(p + before + size, header.after, characters[header.filler >> 2 & 3]);

	for (impl = 0; use_impl(impl); impl++)
		compare_api(p, len, header.cuts);
	/* These have no paths that only long inputs reach. */
	compare_text(data + sizeof(header), size, header.cuts);
	free(memory);
	return 0;
}
