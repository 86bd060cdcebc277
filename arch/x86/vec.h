/* SPDX-License-Identifier: GPL-2.0 */
/* The vector operations that are the same for every width, given VEC_BYTES. */
#ifndef _UTF8LOOKUP_X86_VEC_H
#define _UTF8LOOKUP_X86_VEC_H

#include <linux/compiler.h>
#include <linux/types.h>

#define VEC_MARK	0x80
#define STRETCHES	true
#define PREFETCHES	true

typedef u8 vec __attribute__((vector_size(VEC_BYTES)));
typedef vec unaligned_vec __aligned(1);

/* An instruction on two vectors.  Clang gets no memory operand, or it would spill. */
#if VEC_BYTES == 16
#define VEC_OP(op, a, b)	({ asm(op " %1, %0" : "+x" (a) : "x" (b)); a; })
#elif defined(__clang__)
#define VEC_OP(op, a, b)	({ asm("v" op " %2, %1, %0" : "=v" (a) : "v" (a), "v" (b)); a; })
#else
#define VEC_OP(op, a, b)	({ asm("v" op " %2, %1, %0" : "=v" (a) : "v" (a), "vm" (b)); a; })
#endif

static __always_inline vec vec_lookup(vec table, vec v)
{
	return VEC_OP("pshufb", table, v);
}

static __always_inline vec vec_sub_sat(vec a, vec b)
{
	return VEC_OP("psubusb", a, b);
}

static __always_inline vec vec_average(vec a, vec b)
{
	/* @a is a constant: SSE must not overwrite it, and AVX can load @b. */
	return VEC_BYTES == 16 ? VEC_OP("pavgb", b, a) : VEC_OP("pavgb", a, b);
}

static __always_inline vec vec_max(vec a, vec b)
{
	return VEC_OP("pmaxub", a, b);
}

static __always_inline vec vec_max_signed(vec a, vec b)
{
	/* pmaxsb came with SSE4.1. */
	if (VEC_BYTES == 16)
		return vec_max(a ^ 0x80, b ^ 0x80) ^ 0x80;
	return VEC_OP("pmaxsb", a, b);
}

/* Negative where @v reaches @bound, and positive elsewhere. */
static __always_inline vec vec_reaches(vec v, u8 bound)
{
	return vec_average((vec){ 0 } + (u8)(0xff - bound), v);
}

#define vec_all_below(v, bound) vec_is_ascii(vec_reaches(v, bound))
#define vec_shift_in(bits, v, bound) \
	shift_in_any(bits, vec_top_bits((bound) == 0x80 ? (v) : vec_reaches(v, bound)))

/* Shift in a 1 unless @top_bits is 0.  NEG sets the carry unless its operand is 0. */
#define shift_in_any(bits, top_bits) ({					\
	typeof(top_bits) __top = (top_bits);				\
	u32 __bits = (bits);						\
									\
	asm("neg %1; adc %0, %0" : "+r" (__bits), "+r" (__top));	\
	__bits;								\
})

static __always_inline vec vec_flip_from(vec v, vec w, u8 bound)
{
	vec signs = vec_reaches(w, bound);

	return VEC_OP("psignb", v, signs);
}

static __always_inline vec vec_unmark(vec v, vec where)
{
	return v ^ (where & VEC_MARK);
}

static __always_inline vec vec_barrier(vec v)
{
	asm volatile("" : "+v" (v));
	return v;
}

#define vec_pin(v) vec_barrier(v)

static __always_inline vec vec_load(const u8 *p)
{
	return *(const unaligned_vec *)p;
}

static __always_inline const u8 *vec_load_pair(const u8 *p, vec *pair)
{
	pair[0] = vec_load(p);
	pair[1] = vec_load(p + VEC_BYTES);
	return p + 2 * VEC_BYTES;
}

#if VEC_BYTES < 64
static __always_inline u32 vec_top_bits(vec v)
{
	u32 top_bits;

	if (VEC_BYTES == 16)
		asm("pmovmskb %1, %0" : "=r" (top_bits) : "x" (v));
	else
		asm("vpmovmskb %1, %0" : "=r" (top_bits) : "x" (v));
	return top_bits;
}

#define vec_is_ascii(v) (!vec_top_bits(v))
#endif

#define VEC_ZIP(size, a, b, pair) do {					\
	vec __low = (a), __high = __low, __other = (b);			\
									\
	(pair)[0] = VEC_OP("punpckl" size, __low, __other);		\
	(pair)[1] = VEC_OP("punpckh" size, __high, __other);		\
} while (0)

#define vec_zip(a, b, pair)		VEC_ZIP("bw", a, b, pair)
#define vec_zip_units(a, b, pair)	VEC_ZIP("wd", a, b, pair)

static __always_inline vec vec_pack(vec a, vec b)
{
	return VEC_OP("packsswb", a, b);
}

/* Dirty upper register halves slow SSE code down, and with -Os GCC omits VZEROUPPER. */
static __always_inline void vec_leave(void)
{
#if VEC_BYTES > 16 && !defined(__CHECKER__)
	__builtin_ia32_vzeroupper();
#endif
}

#endif /* _UTF8LOOKUP_X86_VEC_H */
