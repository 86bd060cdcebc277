// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for SSSE3. */

#define SIMD_PREFIX	utf8_lookup_ssse3_prefix
#define VEC_BYTES	16
#define BLOCK_VECS	4
#define CHEAP_CHECKS	true

#include "vec.h"

/* Volatile, lest every table be loaded up front, and spilled. */
static __always_inline vec vec_table(const u8 (*bytes)[16])
{
	vec table;

	asm volatile("movdqu %1, %0" : "=x" (table) : "m" (*bytes));
	return table;
}

static __always_inline vec vec_lookup_low(vec table, vec v)
{
	return vec_lookup(table, v & 0x0f);
}

static __always_inline vec vec_lookup_high(vec table, vec v)
{
	asm("psrlw $4, %0" : "+x" (v));
	return vec_lookup_low(table, v);
}

static __always_inline bool vec_is_zero(vec v)
{
	/* There is no ptest yet: carry every set bit to the top of its byte. */
	asm("paddusb %1, %0" : "+x" (v) : "x" ((vec){ 0 } + 0x7f));
	return vec_is_ascii(v);
}

#include "../../utf8lookup_simd.c"

#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
#define SIMD_TO_UTF16	utf8_lookup_ssse3_to_utf16
#define SIMD_FROM_UTF16	utf8_lookup_ssse3_from_utf16

#include "../../utf8lookup_simd_utf16.c"
#endif
