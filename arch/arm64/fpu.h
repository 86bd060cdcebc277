/* SPDX-License-Identifier: GPL-2.0 */
/* When and how arm64 may use its vector registers. */
#ifndef _UTF8LOOKUP_ARM64_FPU_H
#define _UTF8LOOKUP_ARM64_FPU_H

#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <linux/thread_info.h>
#include <asm/cpufeature.h>
#include <asm/neon.h>
#include <asm/simd.h>

static inline bool cpu_has_asimd(void)
{
	return cpu_have_named_feature(ASIMD);
}

/* Whether the task is in a NEON section that may_use_simd() does not see. */
static inline bool task_in_neon_section(void)
{
#ifdef TIF_KERNEL_FPSTATE
	return test_thread_flag(TIF_KERNEL_FPSTATE);
#else
	return false;
#endif
}

/*
 * may_use_simd() can be true inside the caller's own section.  Nesting is a
 * BUG() in a task.  In a softirq it destroys the caller's registers, and no
 * flag tells that the section is open, so softirqs get the scalar path.
 */
static inline bool fpu_usable(void)
{
	return in_task() && !irqs_disabled() && !fpu_may_be_locked() &&
	       !task_in_neon_section() && may_use_simd();
}

/* Whether a section would have to save a user's registers first. */
static inline bool fpu_live(void)
{
	return !test_thread_flag(TIF_FOREIGN_FPSTATE);
}

#ifndef scoped_ksimd
/* Before 6.19 a section took no state buffer. */
#define scoped_ksimd()							\
	for (bool __open = (kernel_neon_begin(), true); __open;		\
	     kernel_neon_end(), __open = false)
#endif

#define fpu_section(statement) ({ scoped_ksimd() { statement; } })

#endif /* _UTF8LOOKUP_ARM64_FPU_H */
