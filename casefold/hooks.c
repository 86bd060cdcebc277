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
 * Let the kernel's function run.  Calling it from here would enter the callback
 * again, so ftrace has to continue into its body: with IBT through a landing pad,
 * and otherwise by itself.  If another callback has redirected the call, as that
 * of a livepatch does, the redirection stays.
 */
static __always_inline void hand_over(struct ftrace_regs *regs, const struct hook *hook)
{
	if (IS_ENABLED(CONFIG_X86_KERNEL_IBT) &&
	    ftrace_continuation(regs) == (unsigned long)hook->function + IBT_BODY_OFFSET)
		ftrace_continue_at(regs, hook->body);
}

static __always_inline void answer(struct ftrace_regs *regs, struct ftrace_ops *ops, int result)
{
	if (result == UTF8_QUICK_UNSURE)
		hand_over(regs, container_of(ops, struct hook, ops));
	else if (result)
		ftrace_continue_at(regs, ENTRY_OF(utf8_answer_1));
	else
		ftrace_continue_at(regs, ENTRY_OF(utf8_answer_0));
}

/* No callback calls a function that we hook, so none needs protection from recursion. */
#define CALLBACK(name)								\
static notrace __flatten void name(unsigned long ip, unsigned long parent_ip,	\
				   struct ftrace_ops *ops, struct ftrace_regs *regs)
#define ARG(n) ((void *)ftrace_argument(regs, n))

CALLBACK(on_validate)
{
	answer(regs, ops, utf8_quick_validate(ARG(0), ARG(1)));
}

CALLBACK(on_casefold)
{
	if (utf8_quick_casefold(ARG(0), ARG(1), ARG(2), (size_t)ARG(3)) == UTF8_QUICK_UNSURE)
		hand_over(regs, container_of(ops, struct hook, ops));
	else
		ftrace_continue_at(regs, ENTRY_OF(utf8_answer_length));
}

CALLBACK(on_casefold_hash)
{
	answer(regs, ops, utf8_quick_casefold_hash(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp)
{
	answer(regs, ops, utf8_quick_strncasecmp(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp_folded)
{
	answer(regs, ops, utf8_quick_strncasecmp_folded(ARG(0), ARG(1), ARG(2)));
}

/* A function can have only one IPMODIFY user, so ftrace keeps us and a livepatch apart. */
#define HOOK(name) {								\
	.function = utf8_##name,						\
	.body = ENTRY_OF(utf8_##name),						\
	.ops = { .func = on_##name, .flags = FTRACE_ARGS_FLAGS | FTRACE_OPS_FL_IPMODIFY }, \
}

struct hook utf8_hooks[HOOK_COUNT] = {
	HOOK(validate), HOOK(casefold), HOOK(casefold_hash), HOOK(strncasecmp),
	HOOK(strncasecmp_folded),
};

bool utf8_guard_has_run;

CALLBACK(on_any)
{
	unsigned int i;

	WRITE_ONCE(utf8_guard_has_run, true);
	for (i = 0; i < HOOK_COUNT; i++)
		hand_over(regs, &utf8_hooks[i]);
}

struct ftrace_ops utf8_guard = { .func = on_any, .flags = FTRACE_ARGS_FLAGS };
