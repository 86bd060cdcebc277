// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for AVX-512 BW and VBMI. */

#define SIMD_PREFIX	utf8_lookup_avx512_prefix
#define VEC_BYTES	64
#define BLOCK_VECS	2
/* The general check is so short here that choosing another seldom pays. */
#define NARROW_CHECKS	false

#include "vec.h"

static __always_inline vec vec_table(const u8 (*bytes)[16])
{
	vec table;

	asm("vbroadcasti32x4 %1, %0" : "=v" (table) : "m" (*bytes));
	return table;
}

/* vpermb takes six bits of index, but the table repeats: no need to mask. */
static __always_inline vec vec_lookup_low(vec table, vec v)
{
	asm("vpermb %1, %2, %0" : "=v" (v) : "v" (table), "v" (v));
	return v;
}

static __always_inline vec vec_lookup_high(vec table, vec v)
{
	asm("vpsrlw $4, %1, %0" : "=v" (v) : "v" (v));
	return vec_lookup_low(table, v);
}

static __always_inline bool vec_is_ascii(vec v)
{
	bool ascii;

	asm("vpmovb2m %1, %%k1; kortestq %%k1, %%k1"
	    : "=@ccz" (ascii) : "v" (v) : "k1");
	return ascii;
}

/* Shift in a 1 unless @v is ASCII.  NEG sets the carry unless its operand is 0. */
static __always_inline u32 vec_shift_in_top(u32 bits, vec v)
{
	u64 top_bits;

	asm("vpmovb2m %2, %%k1; kmovq %%k1, %1; neg %1; adc %0, %0"
	    : "+r" (bits), "=&r" (top_bits) : "v" (v) : "k1");
	return bits;
}

static __always_inline bool vec_is_zero(vec v)
{
	bool zero;

	asm("vptestmb %1, %1, %%k1; kortestq %%k1, %%k1"
	    : "=@ccz" (zero) : "v" (v) : "k1");
	return zero;
}

#include "../../utf8lookup_simd.c"
