/* SPDX-License-Identifier: GPL-2.0 */
/* Everything that differs between kernel versions, from 6.1 on. */
#ifndef _UTF8LOOKUP_COMPAT_H
#define _UTF8LOOKUP_COMPAT_H

#include <linux/version.h>

#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif

#ifdef UTF8_LOOKUP_X86
#include <asm/cpu_device_id.h>
#include <asm/cpufeature.h>

/* Whether 512-bit registers slow the clock. */
static inline bool cpu_prefers_ymm(void)
{
#ifdef X86_FEATURE_PREFER_YMM
	return boot_cpu_has(X86_FEATURE_PREFER_YMM);
#else
	/* By number, since the names changed.  Skylake-X lacks VBMI anyway. */
	static const struct x86_cpu_id ice_and_tiger_lake[] = {
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x6a, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x6c, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x7d, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x7e, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x8c, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x8d, NULL),
		X86_MATCH_VENDOR_FAM_MODEL(INTEL, 6, 0x9d, NULL),
		{}
	};

	return x86_match_cpu(ice_and_tiger_lake);
#endif
}
#endif /* UTF8_LOOKUP_X86 */

#ifdef UTF8_LOOKUP_ARM64
#include <linux/thread_info.h>
#include <asm/neon.h>
#include <asm/simd.h>

/* Whether the task is in a NEON section that may_use_simd() does not see. */
static inline bool task_in_neon_section(void)
{
#ifdef TIF_KERNEL_FPSTATE
	return test_thread_flag(TIF_KERNEL_FPSTATE);
#else
	return false;
#endif
}

/* Before 6.19 a section took no state buffer. */
#ifndef scoped_ksimd
#define scoped_ksimd()							\
	for (bool __open = (kernel_neon_begin(), true); __open;		\
	     kernel_neon_end(), __open = false)
#endif
#endif /* UTF8_LOOKUP_ARM64 */

#endif /* _UTF8LOOKUP_COMPAT_H */
