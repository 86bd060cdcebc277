// SPDX-License-Identifier: GPL-2.0
/* The inline encoder, where Python can call it. */

#include <errno.h>
#include <stdlib.h>
#include <linux/utf8lookup.h>

int encode(u32 code_point, void *out, size_t size)
{
	return utf8_lookup_encode(code_point, out, size);
}
