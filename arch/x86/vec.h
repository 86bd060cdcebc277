/* SPDX-License-Identifier: GPL-2.0 */
/* The vector operations that are the same for every width, given VEC_BYTES. */
#ifndef _UTF8LOOKUP_X86_VEC_H
#define _UTF8LOOKUP_X86_VEC_H

#include <linux/compiler.h>
#include <linux/types.h>

#define VEC_MARK	0x80

typedef u8 vec __attribute__((vector_size(VEC_BYTES)));
typedef vec unaligned_vec __aligned(1);

static __always_inline vec vec_unmark(vec v, vec where)
{
	return v ^ (where & VEC_MARK);
}

static __always_inline vec vec_pin(vec v)
{
	asm volatile("" : "+v" (v));
	return v;
}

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

/* Dirty upper halves slow SSE code down, and with -Os GCC would leave them. */
static __always_inline void vec_leave(void)
{
#if VEC_BYTES > 16
	__builtin_ia32_vzeroupper();
#endif
}

#endif /* _UTF8LOOKUP_X86_VEC_H */
