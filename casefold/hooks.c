// SPDX-License-Identifier: GPL-2.0
/* The ftrace callbacks that put the quick path in front of the kernel's five functions. */

#include <linux/string.h>

#include "hooks.h"
/* Inlined, because a miss can make thousands of calls that each read one character. */
#include "utf8-quick.c"

/*
 * When a callback knows the answer, one of these runs in place of the kernel's
 * function, with the same arguments.  The callback cannot set a return value
 * itself: a BPF program on the same function runs later, and its trampoline
 * preserves only the argument registers.
 */
notrace int utf8_answer_0(void)
{
	return 0;
}

notrace int utf8_answer_1(void)
{
	return 1;
}

notrace int utf8_answer_length(const struct unicode_map *um, const struct qstr *str,
			       unsigned char *dest, size_t dlen)
{
	return strnlen(dest, dlen);
}

/*
 * Have the call continue at @stub.  If another callback has redirected it already, as that of
 * a livepatch does, that redirection stays.
 */
static __always_inline void redirect(struct ftrace_regs *regs, unsigned long ip, void *stub)
{
	if (ftrace_continuation(regs) == ip + MCOUNT_INSN_SIZE)
		ftrace_continue_at(regs, stub);
}

/* Without an answer it changes nothing, and the kernel's function runs. */
static __always_inline void answer(struct ftrace_regs *regs, unsigned long ip, int result)
{
	if (result != UTF8_QUICK_UNSURE)
		redirect(regs, ip, result ? ENTRY_OF(utf8_answer_1) : ENTRY_OF(utf8_answer_0));
}

/* No callback calls a function that we hook, so none needs protection from recursion. */
#define CALLBACK(name)								\
static notrace __flatten void name(unsigned long ip, unsigned long parent_ip,	\
				   struct ftrace_ops *ops, struct ftrace_regs *regs)
#define ARG(n) ((void *)ftrace_argument(regs, n))

bool utf8_hooks_have_run;

CALLBACK(on_validate)
{
	if (unlikely(!READ_ONCE(utf8_hooks_have_run)))
		WRITE_ONCE(utf8_hooks_have_run, true);
	answer(regs, ip, utf8_quick_validate(ARG(0), ARG(1)));
}

CALLBACK(on_casefold)
{
	if (utf8_quick_casefold(ARG(0), ARG(1), ARG(2), (size_t)ARG(3)) != UTF8_QUICK_UNSURE)
		redirect(regs, ip, ENTRY_OF(utf8_answer_length));
}

CALLBACK(on_casefold_hash)
{
	answer(regs, ip, utf8_quick_casefold_hash(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp)
{
	answer(regs, ip, utf8_quick_strncasecmp(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp_folded)
{
	answer(regs, ip, utf8_quick_strncasecmp_folded(ARG(0), ARG(1), ARG(2)));
}

/*
 * FTRACE_OPS_FL_IPMODIFY is for a redirection that must not be lost.  Ours may be, since the
 * kernel's function gives the same answer.  And the flag would do harm: it switches a BPF
 * trampoline to indirect calls, which an idle one keeps after we have gone.  With IBT, its
 * next fexit program then crashes the kernel.
 */
#define HOOK(name) { utf8_##name, { .func = on_##name, .flags = FTRACE_ARGS_FLAGS } }

struct hook utf8_hooks[HOOK_COUNT] = {
	HOOK(validate), HOOK(casefold), HOOK(casefold_hash), HOOK(strncasecmp),
	HOOK(strncasecmp_folded),
};
