/* SPDX-License-Identifier: GPL-2.0 */
/* What fs/unicode and casefold/ need beyond shim.h. */
#ifndef _UTF8LOOKUP_HOST_UNICODE_H
#define _UTF8LOOKUP_HOST_UNICODE_H

#include <stdlib.h>
#include <linux/limits.h>

struct qstr {
	union {
		struct {
			u32 hash, len;
		};
		u64 hash_len;
	};
	const unsigned char *name;
};

#define QSTR_INIT(n, l)			{ { { .len = l } }, .name = n }

struct rcu_head {};

#define BITS_PER_LONG			(8 * __SIZEOF_LONG__)
#define U16_MAX				0xffff
#define SZ_256K				0x40000
#define __pure
#define le64_to_cpu			le64toh
#define EXPORT_SYMBOL(symbol)
#define READ_ONCE(x)			(*(const volatile typeof(x) *)&(x))
/* Pairs with the store below. */
#define smp_load_acquire(p)		__atomic_load_n(p, __ATOMIC_ACQUIRE)
/* It publishes the table. */
#define smp_store_release(p, value)	__atomic_store_n(p, value, __ATOMIC_RELEASE)
#define container_of(p, type, member)	((type *)((char *)(p) - offsetof(type, member)))
#define ERR_PTR(error)			((void *)(long)(error))
#define IS_ERR(p)			((unsigned long)(p) >= -4095UL)

#define pr_info				printf
#define pr_info_once(text)		((void)0)
#define pr_warn_once(text)		((void)0)
#define module_param_named(name, variable, type, mode)
#define kzalloc(size, flags)		calloc(1, size)
#define kfree				free
/* So that a test can play a machine without memory for the table */
#define vzalloc(size)			(getenv("NO_TABLE") ? NULL : calloc(1, size))
#define vfree				free
#define symbol_request(symbol)		(&(symbol))
#define symbol_put(symbol)
#define call_rcu(head, function)	function(head)
#define cond_resched()
#define DEFINE_MUTEX(name)		int name
#define mutex_lock(lock)		((void)(lock))
#define mutex_unlock(lock)

#endif /* _UTF8LOOKUP_HOST_UNICODE_H */
