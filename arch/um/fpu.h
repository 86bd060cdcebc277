/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When and how User-Mode Linux on x86-64 may use the host's vector registers.
 *
 * They never hold a user's state, since each user's task is a host process of its own.
 * An interrupt is a signal, around which the host saves them.  A switch between tasks
 * does not save them, so a section disables preemption and never sleeps.
 */
#ifndef _UTF8LOOKUP_UM_FPU_H
#define _UTF8LOOKUP_UM_FPU_H

#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <asm/cpufeature.h>

/* These are the flags of the host's kernel, which shows only those whose state it saves. */
static inline bool cpu_has_ssse3(void)
{
	return boot_cpu_has(X86_FEATURE_SSSE3);
}

static inline bool cpu_has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX2);
}

static inline bool cpu_has_avx512(void)
{
	return boot_cpu_has(X86_FEATURE_AVX512BW) && boot_cpu_has(X86_FEATURE_AVX512VBMI);
}

/* The host's flags do not tell. */
static inline bool cpu_prefers_ymm(void)
{
	return false;
}

/*
 * The rules are those of x86, as far as they can be: kernel_fpu_begin() does nothing
 * here, so a section that the caller has open cannot be seen.  That is why only KUnit and
 * the impl parameter lead to the vector code.
 */
static inline bool fpu_usable(void)
{
	return !irqs_disabled() && !fpu_may_be_locked();
}

static inline bool fpu_live(void)
{
	return false;
}

#define fpu_section(statement) do {					\
	preempt_disable();						\
	statement;							\
	preempt_enable();						\
} while (0)

#endif /* _UTF8LOOKUP_UM_FPU_H */
