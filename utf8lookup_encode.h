/* SPDX-License-Identifier: GPL-2.0 */
/* Writing one character as UTF-8. */
#ifndef _UTF8LOOKUP_ENCODE_H
#define _UTF8LOOKUP_ENCODE_H

#include "utf8lookup_internal.h"

/* The continuation byte for the six bits of @c that start at bit @shift */
#define CONTINUATION_OF(c, shift)	(0x80 | ((c) >> (shift) & 0x3f))

/* Write the Unicode scalar value @c.  Returns its length, or 0 if @room is less. */
static __always_inline size_t encode(u32 c, u8 *out, size_t room)
{
	if (c < 0x80) {
		if (room < 1)
			return 0;
		out[0] = c;
		return 1;
	}
	if (c < 0x800) {
		if (room < 2)
			return 0;
		out[0] = 0xc0 | c >> 6;
		out[1] = CONTINUATION_OF(c, 0);
		return 2;
	}
	if (c < 0x10000) {
		if (room < 3)
			return 0;
		out[0] = 0xe0 | c >> 12;
		out[1] = CONTINUATION_OF(c, 6);
		out[2] = CONTINUATION_OF(c, 0);
		return 3;
	}
	if (room < 4)
		return 0;
	out[0] = 0xf0 | c >> 18;
	out[1] = CONTINUATION_OF(c, 12);
	out[2] = CONTINUATION_OF(c, 6);
	out[3] = CONTINUATION_OF(c, 0);
	return 4;
}

#endif /* _UTF8LOOKUP_ENCODE_H */
