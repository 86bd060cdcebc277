/* SPDX-License-Identifier: GPL-2.0 */
/* The ftrace callbacks of utf8_lookup_casefold, which attach.c registers. */
#ifndef _UTF8LOOKUP_CASEFOLD_HOOKS_H
#define _UTF8LOOKUP_CASEFOLD_HOOKS_H

/* With IBT, a function's body follows an ENDBR of 4 bytes and ftrace's call of 5. */
#define IBT_BODY_OFFSET	9

#ifndef __ASSEMBLY__

#include <linux/ftrace.h>
#include <linux/unicode.h>

#include "../utf8lookup_compat.h"

struct hook {
	void *function;
	/* With IBT, the landing pad that leads to the body of @function */
	void *body;
	struct ftrace_ops ops;
};

#define HOOK_COUNT	5

extern struct hook utf8_hooks[HOOK_COUNT];

/* A callback on all five functions that answers nothing.  attach.c says what it is for. */
extern struct ftrace_ops utf8_guard;
extern bool utf8_guard_has_run;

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
extern u8 utf8_validate_pad[], utf8_casefold_pad[], utf8_casefold_hash_pad[];
extern u8 utf8_strncasecmp_pad[], utf8_strncasecmp_folded_pad[];
#define ENTRY_OF(function)	function##_pad
#else
#define ENTRY_OF(function)	function
#endif

#endif /* __ASSEMBLY__ */
#endif /* _UTF8LOOKUP_CASEFOLD_HOOKS_H */
