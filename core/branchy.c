// SPDX-License-Identifier: GPL-2.0
/* The branchy range validator: it finds and classifies the error that a fast path stopped at. */

#include <linux/errno.h>

#include "internal.h"

static int report(struct utf8_lookup_error *err, size_t offset, u8 len,
		  enum utf8_lookup_kind kind)
{
	if (err) {
		err->offset = offset;
		err->len = len;
		err->kind = kind;
	}
	return -EILSEQ;
}

/* Check the bytes from the character boundary @pos on. */
int utf8_lookup_branchy(const u8 *p, size_t len, size_t pos,
			struct utf8_lookup_error *err)
{
	while (pos < len) {
		u8 lead = p[pos], second_min = 0x80, second_max = 0xbf;
		enum utf8_lookup_kind out_of_range = UTF8_LOOKUP_OVERLONG;
		unsigned int size, i;

		if (lead < 0x80) {
			pos++;
			while (len - pos >= 16 &&
			       is_ascii(word_at(p + pos) | word_at(p + pos + 8)))
				pos += 16;
			continue;
		}

		if (lead < 0xc0)
			return report(err, pos, 1, UTF8_LOOKUP_TOO_LONG);
		if (lead < 0xc2)
			return report(err, pos, 1, UTF8_LOOKUP_OVERLONG);
		if (lead >= 0xf8)
			return report(err, pos, 1, UTF8_LOOKUP_HEADER_BITS);
		if (lead >= 0xf5)
			return report(err, pos, 1, UTF8_LOOKUP_TOO_LARGE);

		size = 2 + (lead >= 0xe0) + (lead >= 0xf0);
		if (lead == 0xe0) {
			second_min = 0xa0;
		} else if (lead == 0xf0) {
			second_min = 0x90;
		} else if (lead == 0xed) {
			second_max = 0x9f;
			out_of_range = UTF8_LOOKUP_SURROGATE;
		} else if (lead == 0xf4) {
			second_max = 0x8f;
			out_of_range = UTF8_LOOKUP_TOO_LARGE;
		}

		for (i = 1; i < size; i++) {
			u8 byte;

			if (pos + i == len)
				return report(err, pos, i, UTF8_LOOKUP_TRUNCATED);
			byte = p[pos + i];
			if ((byte & 0xc0) != 0x80)
				return report(err, pos, i, UTF8_LOOKUP_TOO_SHORT);
			if (i == 1 && (byte < second_min || byte > second_max))
				return report(err, pos, 1, out_of_range);
		}
		pos += size;
	}
	return 0;
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_branchy);
