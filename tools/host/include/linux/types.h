/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's types, so that user space can include <linux/utf8lookup.h>. */
#ifndef _UTF8LOOKUP_HOST_TYPES_H
#define _UTF8LOOKUP_HOST_TYPES_H

#include_next <linux/types.h>
#include <stdbool.h>
#include <stddef.h>

typedef __s8 s8;
typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;

#endif /* _UTF8LOOKUP_HOST_TYPES_H */
