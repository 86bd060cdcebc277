// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for AVX2. */

#define SIMD_PREFIX	utf8_lookup_avx2_prefix
#define VEC_BYTES	32
#define BLOCK_VECS	4
#define CHEAP_CHECKS	true

#include "vec.h"

/* Without volatile, the compiler would load every table up front, and spill them. */
static __always_inline vec vec_table(const u8 (*bytes)[16])
{
	vec table;

	asm volatile("vbroadcasti128 %1, %0" : "=x" (table) : "m" (*bytes));
	return table;
}

static __always_inline vec vec_lookup_low(vec table, vec v)
{
	return vec_lookup(table, v & 0x0f);
}

/* Masking first lets the load be an operand. */
static __always_inline vec vec_lookup_high(vec table, vec v)
{
	asm("vpsrlw $4, %1, %0" : "=x" (v) : "x" (v & 0xf0));
	return vec_lookup(table, v);
}

static __always_inline bool vec_is_zero(vec v)
{
	bool zero;

	asm("vptest %1, %1" : "=@ccz" (zero) : "x" (v));
	return zero;
}

#include "../../utf8lookup_simd.c"

#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
#define SIMD_TO_UTF16	utf8_lookup_avx2_to_utf16
#define SIMD_FROM_UTF16	utf8_lookup_avx2_from_utf16
#define LANES		2

static __always_inline vec vec_across_lanes(vec v)
{
	asm("vpermq $0xd8, %1, %0" : "=x" (v) : "x" (v));
	return v;
}

static __always_inline vec vec_from_lanes(const u8 (*a)[16], const u8 (*b)[16])
{
	vec v;

	asm("vmovdqu %1, %x0; vinserti128 $1, %2, %0, %0" : "=x" (v) : "m" (*a), "m" (*b));
	return v;
}

static __always_inline void vec_store_lane(u8 *p, vec v, unsigned int lane)
{
	if (lane)
		asm volatile("vextracti128 $1, %1, %0" : "=m" (*(u8 (*)[16])p) : "x" (v));
	else
		asm volatile("vmovdqu %x1, %0" : "=m" (*(u8 (*)[16])p) : "x" (v));
}

#include "../../utf8lookup_simd_utf16.c"
#endif
