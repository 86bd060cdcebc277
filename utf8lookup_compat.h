/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What differs between kernel versions, from 6.1 on.  "make series" drops each fallback
 * that its tree has outgrown, and keeps the other tests, since patches are carried on to
 * later kernels.  A section that is marked "for" a file goes there, and the rest takes
 * the place of this file's #include.
 */
#ifndef _UTF8LOOKUP_COMPAT_H
#define _UTF8LOOKUP_COMPAT_H

#include <linux/version.h>
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 12, 0)
#include <linux/unaligned.h>
#else
#include <asm/unaligned.h>
#endif
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0)
#include <kunit/visibility.h>
#elif IS_ENABLED(CONFIG_KUNIT)
#define EXPORT_SYMBOL_IF_KUNIT(symbol) EXPORT_SYMBOL_NS(symbol, EXPORTED_FOR_KUNIT_TESTING)
#else
#define EXPORT_SYMBOL_IF_KUNIT(symbol)
#endif

#ifdef _KUNIT_TEST_H /* for kunit/probe.h */
#ifndef KUNIT_CASE_SLOW
#define KUNIT_CASE_SLOW KUNIT_CASE
#endif
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 13, 0)
#include <linux/hrtimer.h>
#include <linux/module.h>

/* As in 6.13.  A stable kernel may have the function, which the macro then hides. */
#define hrtimer_setup(timer, callback, clock, mode) \
	(hrtimer_init(timer, clock, mode), (timer)->function = (callback))
#undef MODULE_IMPORT_NS
#define MODULE_IMPORT_NS(name) MODULE_INFO(import_ns, name)
#endif
#endif /* for kunit/probe.h */

#ifdef BTF_SET8_START /* for bpf/utf8_lookup_bpf.c */
#ifndef BTF_KFUNCS_START
#define BTF_KFUNCS_START	BTF_SET8_START
#define BTF_KFUNCS_END		BTF_SET8_END
#endif
#ifndef __bpf_kfunc
#define __bpf_kfunc		noinline
#endif
#ifndef __bpf_kfunc_start_defs
#define __bpf_kfunc_start_defs() __diag_ignore_all("-Wmissing-prototypes", "BTF declares them")
#define __bpf_kfunc_end_defs()
#endif
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 2, 0)
/* No registration serves every type of program yet.  TRACING includes LSM. */
#define register_btf_kfunc_id_set(any_type, set)			\
	(register_btf_kfunc_id_set(BPF_PROG_TYPE_TRACING, set) ?:	\
	 register_btf_kfunc_id_set(BPF_PROG_TYPE_SCHED_CLS, set) ?:	\
	 register_btf_kfunc_id_set(BPF_PROG_TYPE_XDP, set))
#endif
#endif /* for bpf/utf8_lookup_bpf.c */

#ifdef UTF8_LOOKUP_OUT_OF_TREE
#ifndef __flatten
#define __flatten __attribute__((__flatten__))
#endif

/* For files that have included linux/ftrace.h.  The accessors came with 6.2. */
#ifdef _LINUX_FTRACE_H
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 2, 0) && defined(CONFIG_DYNAMIC_FTRACE_WITH_ARGS)
#define FTRACE_ARGS_FLAGS		0
#define ftrace_argument(regs, n)	ftrace_regs_get_argument(regs, n)
#define ftrace_continuation(regs)	ftrace_regs_get_instruction_pointer(regs)
#define ftrace_continue_at(regs, to)	\
	ftrace_regs_set_instruction_pointer(regs, (unsigned long)(to))
#else
#define FTRACE_ARGS_FLAGS		FTRACE_OPS_FL_SAVE_REGS
#define ftrace_argument(regs, n)	regs_get_kernel_argument(ftrace_get_regs(regs), n)
#define ftrace_continuation(regs)	instruction_pointer(ftrace_get_regs(regs))
#define ftrace_continue_at(regs, to)	\
	instruction_pointer_set(ftrace_get_regs(regs), (unsigned long)(to))
#endif
#endif
#endif /* UTF8_LOOKUP_OUT_OF_TREE */

#if defined(CONFIG_UTF8_LOOKUP_X86) && !defined(CONFIG_UML) /* for arch/x86/fpu.h */
#include <asm/cpufeature.h>
#ifndef X86_FEATURE_PREFER_YMM
#include <asm/cpu_device_id.h>
#endif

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
#endif /* for arch/x86/fpu.h */

#ifdef CONFIG_UTF8_LOOKUP_ARM64 /* for arch/arm64/fpu.h */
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

#ifndef scoped_ksimd
/* Before 6.19 a section took no state buffer. */
#define scoped_ksimd()							\
	for (bool __open = (kernel_neon_begin(), true); __open;		\
	     kernel_neon_end(), __open = false)
#endif
#endif /* for arch/arm64/fpu.h */

#endif /* _UTF8LOOKUP_COMPAT_H */
