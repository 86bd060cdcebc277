/* SPDX-License-Identifier: GPL-2.0 */
/* The ftrace callbacks of utf8_lookup_casefold, which attach.c registers. */
#ifndef _UTF8LOOKUP_CASEFOLD_HOOKS_H
#define _UTF8LOOKUP_CASEFOLD_HOOKS_H

#include <linux/ftrace.h>
#include <linux/unicode.h>

#include "../utf8lookup_compat.h"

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
