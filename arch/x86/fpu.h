/* SPDX-License-Identifier: GPL-2.0 */
/* When and how x86-64 may use its vector registers. */
#ifndef _UTF8LOOKUP_X86_FPU_H
#define _UTF8LOOKUP_X86_FPU_H

#include <linux/indirect_call_wrapper.h>
#include <linux/irqflags.h>
#include <linux/preempt.h>
#include <linux/thread_info.h>
#include <asm/cpu_device_id.h>
#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

static inline bool cpu_has_ssse3(void)
{
	return boot_cpu_has(X86_FEATURE_SSSE3);
}

static inline bool cpu_has_avx2(void)
{
	return boot_cpu_has(X86_FEATURE_AVX2) &&
	       cpu_has_xfeatures(XFEATURE_MASK_SSE | XFEATURE_MASK_YMM, NULL);
}

static inline bool cpu_has_avx512(void)
{
	return cpu_has_avx2() && boot_cpu_has(X86_FEATURE_AVX512BW) &&
	       boot_cpu_has(X86_FEATURE_AVX512VBMI) &&
	       cpu_has_xfeatures(XFEATURE_MASK_AVX512, NULL);
}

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

/*
 * irq_fpu_usable() warns in NMI.  What it allows with interrupts off varies
 * between kernels, so hard interrupts get the scalar path, as on arm64.
 */
static inline bool fpu_usable(void)
{
	return !in_nmi() && !irqs_disabled() && !fpu_may_be_locked() && irq_fpu_usable();
}

/* Whether a section would have to save a user's registers first. */
static inline bool fpu_live(void)
{
	return !test_thread_flag(TIF_NEED_FPU_LOAD);
}

#define fpu_section(statement) do {					\
	kernel_fpu_begin();						\
	statement;							\
	kernel_fpu_end();						\
} while (0)

/* A retpoline would cost as much as validating SIMD_MIN bytes. */
#define call_simd(prefix, p, len) \
	INDIRECT_CALL_2(prefix, utf8_lookup_avx2_prefix, utf8_lookup_avx512_prefix, p, len)

#endif /* _UTF8LOOKUP_X86_FPU_H */
