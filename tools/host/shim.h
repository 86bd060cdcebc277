/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Just enough of the kernel to build the module's sources in user space.  The
 * Makefile includes this first and makes the kernel's headers empty files.
 */
#ifndef _UTF8LOOKUP_SHIM_H
#define _UTF8LOOKUP_SHIM_H

#include <endian.h>
#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <linux/types.h>

#define KERNEL_VERSION(a, b, c)		((a) << 16 | (b) << 8 | (c))
#define LINUX_VERSION_CODE		KERNEL_VERSION(6, 12, 0)
#define KBUILD_MODNAME			"utf8_lookup"
#if __SIZEOF_LONG__ == 8
#define CONFIG_64BIT			1
#endif
#ifdef __x86_64__
#define CONFIG_X86_64			1
#endif
#if __BYTE_ORDER == __BIG_ENDIAN
#define CONFIG_CPU_BIG_ENDIAN		1
#endif
/* An option that is on expands to 1, and any other stays a longer word. */
#define IS_ENABLED(option)		is_one_character(option)
#define is_one_character(word)		(sizeof(#word) == 2)

#define __aligned(bytes)		__attribute__((__aligned__(bytes)))
#define __hidden			__attribute__((__visibility__("hidden")))
#define noinline			__attribute__((__noinline__))
#define __init
#define __ro_after_init
#define DEFINE_PER_CPU(type, name)	__thread typeof(type) name
#define raw_cpu_ptr(p)			(p)
#define __exit				__attribute__((__destructor__))
#define likely(x)			__builtin_expect(!!(x), 1)
#define unlikely(x)			__builtin_expect(!!(x), 0)
#define OPTIMIZER_HIDE_VAR(var)		asm("" : "+r" (var))
#define BUILD_BUG_ON(condition)		_Static_assert(!(condition), #condition)
#define ARRAY_SIZE(array)		(sizeof(array) / sizeof(*(array)))
#define min_t(type, a, b)		((type)(a) < (type)(b) ? (type)(a) : (type)(b))
#define max_t(type, a, b)		((type)(a) > (type)(b) ? (type)(a) : (type)(b))
#define BIT(number)			(1UL << (number))
/* The compiler's own barriers */
#define smp_load_acquire(p)		__atomic_load_n(p, __ATOMIC_ACQUIRE)
/* The same */
#define smp_store_release(p, value)	__atomic_store_n(p, value, __ATOMIC_RELEASE)
#define round_up(x, y)			((((x) - 1) | ((y) - 1)) + 1)
#define round_down(x, y)		((x) & ~((typeof(x))(y) - 1))
#define SZ_1K				0x0400
#define SZ_2K				0x0800
#define SZ_4K				0x1000
#define SZ_16K				0x4000

#define get_unaligned(p) ({						\
	typeof((typeof(*(p)))0) __value;				\
									\
	__builtin_memcpy(&__value, (const void *)(p), sizeof(__value));	\
	__value;							\
})
#define put_unaligned(value, p) ({					\
	typeof(*(p)) __value = (value);					\
									\
	__builtin_memcpy((void *)(p), &__value, sizeof(__value));	\
})
#define put_unaligned_le32(value, p)	put_unaligned(htole32(value), (u32 *)(p))
#define put_unaligned_le64(value, p)	put_unaligned(htole64(value), (u64 *)(p))
#define __ffs(word)			((unsigned long)__builtin_ctzl(word))
#define __ffs64(word)			((unsigned long)__builtin_ctzll(word))
#define BITS_PER_BYTE			8
#define swab16				__builtin_bswap16
#define get_unaligned_le16(p)		le16toh(get_unaligned((const u16 *)(p)))
#define get_unaligned_le32(p)		le32toh(get_unaligned((const u32 *)(p)))
#define get_unaligned_le64(p)		le64toh(get_unaligned((const u64 *)(p)))

#define pr_err(fmt, ...)		fprintf(stderr, pr_fmt(fmt), __VA_ARGS__)
#define scnprintf			snprintf
#define strscpy(to, from, size)		snprintf(to, size, "%s", from)

#define DECLARE_STATIC_KEY_FALSE(key)	extern __hidden bool key
#define DEFINE_STATIC_KEY_FALSE(key)	bool key
#define static_branch_unlikely(key)	unlikely(*(key))
#define static_branch_enable(key)	(*(key) = true)
#define INDIRECT_CALL_2(f, f2, f1, ...)	f(__VA_ARGS__)

#define EXPORT_SYMBOL_GPL(symbol)
#define EXPORT_SYMBOL_IF_KUNIT(symbol)
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)
#define MODULE_PARM_DESC(name, text)
#define module_exit(func)
#define module_param_string(name, buffer, size, mode) \
	const struct host_param host_param = { buffer, size }
#define subsys_initcall(func)		int (* const host_init)(void) = func

struct host_param {
	char *value;
	size_t size;
};

extern __hidden const struct host_param host_param;
extern __hidden int (* const host_init)(void);

/*
 * The FPU.  User space has no state to save, unless the benchmark plays a
 * system call: then it sets host_fpu_live and supplies host_fpu_save.  A test sets
 * host_irqs_off to take the FPU away.
 */
extern __hidden bool host_fpu_live, host_irqs_off;
extern __hidden void (*host_fpu_save)(void);
__hidden void kernel_fpu_begin(void);
__hidden void kernel_fpu_end(void);

#define in_task()			true
#define in_nmi()			false
#define irqs_disabled()			host_irqs_off
#define preempt_count()			0
#define softirq_count()			0
#define SOFTIRQ_DISABLE_OFFSET		0x200
#define test_thread_flag(state_saved)	(!host_fpu_live)

#define irq_fpu_usable()		true
#define boot_cpu_has(feature)		(feature)
#define cpu_feature_enabled(feature)	likely(feature)
/* __builtin_cpu_supports() has asked the operating system already. */
#define cpu_has_xfeatures(mask, name)	true
#define X86_FEATURE_SSSE3		__builtin_cpu_supports("ssse3")
#define X86_FEATURE_BMI2		__builtin_cpu_supports("bmi2")
#define X86_FEATURE_AVX2		__builtin_cpu_supports("avx2")
#define X86_FEATURE_AVX512BW		__builtin_cpu_supports("avx512bw")
#define X86_FEATURE_AVX512VBMI		__builtin_cpu_supports("avx512vbmi")
#define X86_FEATURE_PREFER_YMM		(__builtin_cpu_is("icelake-client") || \
					 __builtin_cpu_is("icelake-server") || \
					 __builtin_cpu_is("tigerlake"))

#define may_use_simd()			true
#define cpu_have_named_feature(name)	true
#define kernel_neon_begin		kernel_fpu_begin
#define kernel_neon_end			kernel_fpu_end

#endif /* _UTF8LOOKUP_SHIM_H */
