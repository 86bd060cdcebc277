// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for AVX2. */

#define SIMD_PREFIX	utf8_lookup_avx2_prefix
#define VEC_BYTES	32
#define BLOCK_VECS	4
#define NARROW_CHECKS	true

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

static __always_inline bool vec_is_ascii(vec v)
{
	u32 top_bits;

	asm("vpmovmskb %1, %0" : "=r" (top_bits) : "x" (v));
	return !top_bits;
}

/* Shift in a 1 unless @v is ASCII.  NEG sets the carry unless its operand is 0. */
static __always_inline u32 vec_shift_in_top(u32 bits, vec v)
{
	u32 top_bits;

	asm("vpmovmskb %2, %1; neg %1; adc %0, %0" : "+r" (bits), "=&r" (top_bits) : "x" (v));
	return bits;
}

static __always_inline bool vec_is_zero(vec v)
{
	bool zero;

	asm("vptest %1, %1" : "=@ccz" (zero) : "x" (v));
	return zero;
}

#include "../../utf8lookup_simd.c"
