/* SPDX-License-Identifier: GPL-2.0 */
/* The FPU glue that Kbuild picked.  fpu_section() runs a statement with it on. */
#ifndef _UTF8LOOKUP_FPU_H
#define _UTF8LOOKUP_FPU_H

#include <linux/preempt.h>
#include <linux/sched.h>

#include "../core/internal.h"

/*
 * The kernel changes a task's FPU state under fpregs_lock() on x86, and
 * get_cpu_fpsimd_context() on arm64.  A tracing program can call us from there,
 * and a section would destroy the half-moved registers.  Neither lock records its
 * owner.  All we can see is that softirqs are disabled, or on PREEMPT_RT, preemption.
 */
static inline bool fpu_may_be_locked(void)
{
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		return preempt_count();
	return softirq_count() >= SOFTIRQ_DISABLE_OFFSET;
}

#if defined(CONFIG_UTF8_LOOKUP_X86)
#ifdef CONFIG_UML
#include "um/fpu.h"
#else
#include "x86/fpu.h"
#endif
#elif defined(CONFIG_UTF8_LOOKUP_ARM64)
#include "arm64/fpu.h"
#else
#define fpu_usable()		false
#define fpu_section(statement)	({ statement; })

static inline bool fpu_live(void)
{
	return false;
}
#endif

#ifndef call_simd
#define call_simd(prefix, p, len) prefix(p, len)
#endif

#endif /* _UTF8LOOKUP_FPU_H */
