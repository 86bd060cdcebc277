/* SPDX-License-Identifier: GPL-2.0 */
/* The ftrace callbacks of utf8_lookup_casefold, which attach.c registers. */
#ifndef _UTF8LOOKUP_CASEFOLD_HOOKS_H
#define _UTF8LOOKUP_CASEFOLD_HOOKS_H

#include <linux/ftrace.h>
#include <linux/unicode.h>
#include <linux/version.h>

#ifndef __flatten
#define __flatten __attribute__((__flatten__))
#endif

/* The accessors came with 6.2. */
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

struct hook {
	void *function;
	struct ftrace_ops ops;
};

#define HOOK_COUNT	5

extern struct hook utf8_hooks[HOOK_COUNT];

/* Set by the callback of utf8_validate() */
extern bool utf8_hooks_have_run;

/* check.c */
const char *utf8_quick_check(const struct unicode_map *um);

/* Where the callbacks send a call.  They are global only for the sake of ibt.S. */
int utf8_answer_0(void);
int utf8_answer_1(void);
int utf8_answer_length(const struct unicode_map *um, const struct qstr *str,
		       unsigned char *dest, size_t dlen);

#ifdef CONFIG_X86_KERNEL_IBT
/* These are labels in ibt.S, which no C code calls. */
extern u8 utf8_answer_0_pad[], utf8_answer_1_pad[], utf8_answer_length_pad[];
#define ENTRY_OF(function)	function##_pad
#else
#define ENTRY_OF(function)	function
#endif

#endif /* _UTF8LOOKUP_CASEFOLD_HOOKS_H */
