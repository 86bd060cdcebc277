// SPDX-License-Identifier: GPL-2.0
/* The vector operations of utf8lookup_simd.c, for NEON. */

#include <linux/compiler.h>
#include <linux/types.h>

#define SIMD_PREFIX	utf8_lookup_neon_prefix
#define VEC_MARK	0x01
#define BLOCK_VECS	8
#define CHEAP_CHECKS	true
/* These take more instructions, and nobody has timed what they save. */
#define STRETCHES	false
#define PREFETCHES	false

typedef u8 vec __attribute__((vector_size(16)));
typedef vec unaligned_vec __aligned(1);

#define VEC_OP(op, a, b) \
	({ asm(op " %0.16b, %1.16b, %2.16b" : "=w" (a) : "w" (a), "w" (b)); a; })

static __always_inline vec vec_table(const u8 (*bytes)[16])
{
	vec table;

	asm("ld1 {%0.16b}, %1" : "=w" (table) : "Q" (*bytes));
	return table;
}

static __always_inline vec vec_lookup(vec table, vec v)
{
	asm("tbl %0.16b, {%1.16b}, %2.16b" : "=w" (v) : "w" (table), "w" (v));
	return v;
}

static __always_inline vec vec_lookup_low(vec table, vec v)
{
	return vec_lookup(table, v & 0x0f);
}

static __always_inline vec vec_lookup_high(vec table, vec v)
{
	return vec_lookup(table, v >> 4);
}

static __always_inline vec vec_sub_sat(vec a, vec b)
{
	return VEC_OP("uqsub", a, b);
}

static __always_inline vec vec_average(vec a, vec b)
{
	return VEC_OP("urhadd", a, b);
}

static __always_inline vec vec_max(vec a, vec b)
{
	return VEC_OP("umax", a, b);
}

static __always_inline vec vec_max_signed(vec a, vec b)
{
	return VEC_OP("smax", a, b);
}

static __always_inline vec vec_flip_from(vec v, vec w, u8 bound)
{
	return v ^ (vec)(w >= bound);
}

/* Shift the top bit down with its sign, which gives -1, and add. */
static __always_inline vec vec_unmark(vec v, vec where)
{
	asm("ssra %0.16b, %1.16b, #7" : "+w" (v) : "w" (where));
	return v;
}

static __always_inline vec vec_barrier(vec v)
{
	asm volatile("" : "+w" (v));
	return v;
}

#define vec_pin(v) (v)

static __always_inline vec vec_load(const u8 *p)
{
	return *(const unaligned_vec *)p;
}

/* Without volatile, the load could move ahead of the test that keeps it in bounds. */
static __always_inline const u8 *vec_load_pair(const u8 *p, vec *pair)
{
	asm volatile("ldp %q0, %q1, [%2], #32" : "=w" (pair[0]), "=w" (pair[1]), "+r" (p));
	return p;
}

/* The larger byte of each adjacent pair, which is quicker than a full reduction. */
static __always_inline u64 vec_halve(vec v)
{
	u64 maxima;

	asm("umaxp %0.16b, %1.16b, %1.16b" : "=w" (v) : "w" (v));
	asm("fmov %0, %d1" : "=r" (maxima) : "w" (v));
	return maxima;
}

static __always_inline bool vec_is_ascii(vec v)
{
	return !(vec_halve(v) & 0x8080808080808080);
}

static __always_inline bool vec_all_below(vec v, u8 bound)
{
	u32 largest;

	asm("umaxv %b0, %1.16b" : "=w" (v) : "w" (v));
	asm("fmov %w0, %s1" : "=r" (largest) : "w" (v));
	return largest < bound;
}

#define vec_shift_in(bits, v, bound) (2 * (bits) + !vec_all_below(v, bound))

static __always_inline bool vec_is_zero(vec v)
{
	return !vec_halve(v);
}

static __always_inline void vec_leave(void)
{
}

#include "../../utf8lookup_simd.c"

#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
#define SIMD_TO_UTF16	utf8_lookup_neon_to_utf16
#define SIMD_FROM_UTF16	utf8_lookup_neon_from_utf16

/* There is no instruction for this: give each top bit its weight, and add neighbours thrice. */
static __always_inline u32 vec_top_bits(vec v)
{
	static const u8 weights[16] = { 1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128 };
	u32 top_bits;

	v = vec_less_signed(v, (vec){ 0 }) & vec_load(weights);
	v = VEC_OP("addp", v, v);
	v = VEC_OP("addp", v, v);
	asm("umov %w0, %1.h[0]" : "=r" (top_bits) : "w" (VEC_OP("addp", v, v)));
	return top_bits;
}

#define VEC_ZIP(size, a, b, pair)					\
	asm("zip1 %0." size ", %2." size ", %3." size "\n"		\
	    "zip2 %1." size ", %2." size ", %3." size			\
	    : "=&w" ((pair)[0]), "=w" ((pair)[1]) : "w" (a), "w" (b))

#define vec_zip(a, b, pair)		VEC_ZIP("16b", a, b, pair)
#define vec_zip_units(a, b, pair)	VEC_ZIP("8h", a, b, pair)

static __always_inline vec vec_pack(vec a, vec b)
{
	return VEC_OP("uzp1", a, b);
}

#include "../../utf8lookup_simd_utf16.c"
#endif
