// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for AVX-512 BW and VBMI. */

#define SIMD_PREFIX	utf8_lookup_avx512_prefix
#define VEC_BYTES	64
#define BLOCK_VECS	2
/* The general check is so short here that choosing another seldom pays. */
#define CHEAP_CHECKS	false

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

static __always_inline u64 vec_top_bits(vec v)
{
	u64 top_bits;

	asm("vpmovb2m %1, %%k1; kmovq %%k1, %0" : "=r" (top_bits) : "v" (v) : "k1");
	return top_bits;
}

static __always_inline bool vec_is_zero(vec v)
{
	bool zero;

	asm("vptestmb %1, %1, %%k1; kortestq %%k1, %%k1"
	    : "=@ccz" (zero) : "v" (v) : "k1");
	return zero;
}

#include "../../utf8lookup_simd.c"
