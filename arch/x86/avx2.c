// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for AVX2. */

#define SIMD_PREFIX	utf8_lookup_avx2_prefix
#define VEC_BYTES	32
#define BLOCK_VECS	4

#include "vec.h"

static __always_inline vec vec_table(const u8 (*bytes)[16])
{
	vec table;

	asm("vbroadcasti128 %1, %0" : "=x" (table) : "m" (*bytes));
	return table;
}

static __always_inline vec vec_lookup_low(vec table, vec v)
{
	asm("vpshufb %2, %1, %0" : "=x" (v) : "x" (table), "x" (v & 0x0f));
	return v;
}

static __always_inline vec vec_lookup_high(vec table, vec v)
{
	asm("vpsrlw $4, %1, %0" : "=x" (v) : "x" (v));
	return vec_lookup_low(table, v);
}

static __always_inline vec vec_sub_sat(vec a, vec b)
{
	asm("vpsubusb %2, %1, %0" : "=x" (a) : "x" (a), "x" (b));
	return a;
}

static __always_inline bool vec_is_ascii(vec v)
{
	u32 top_bits;

	asm("vpmovmskb %1, %0" : "=r" (top_bits) : "x" (v));
	return !top_bits;
}

static __always_inline bool vec_is_zero(vec v)
{
	bool zero;

	asm("vptest %1, %1" : "=@ccz" (zero) : "x" (v));
	return zero;
}

#include "../../utf8lookup_simd.c"
