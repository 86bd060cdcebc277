// SPDX-License-Identifier: GPL-2.0
/* utf8_lookup_casefold: put the quick path before a stock kernel's functions, with ftrace. */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/ftrace.h>
#include <linux/module.h>
#include <linux/vmalloc.h>

#include "../utf8lookup_compat.h"
/* In line, since a miss makes hundreds of calls that each read one character. */
#include "quick.c"

/*
 * One of these runs in place of a function whose answer is known, and with its
 * arguments.  The callback cannot set a return value itself: a BPF program on
 * the same function runs after it, and keeps only the arguments.
 */
static notrace int answer_0(void)
{
	return 0;
}

static notrace int answer_1(void)
{
	return 1;
}

static notrace int answer_length(const struct unicode_map *um, const struct qstr *str,
				 unsigned char *dest, size_t dlen)
{
	return strnlen(dest, dlen);
}

/* To hand over, change nothing.  Calling the kernel's function could loop. */
static __always_inline void answer(struct ftrace_regs *regs, int result)
{
	if (result != UTF8_QUICK_UNSURE)
		ftrace_continue_at(regs, result ? answer_1 : answer_0);
}

/* None reaches a function that we hook, so none needs a guard against recursion. */
#define CALLBACK(name)								\
static notrace __flatten void name(unsigned long ip, unsigned long parent_ip,	\
				   struct ftrace_ops *ops, struct ftrace_regs *regs)
#define ARG(n) ((void *)ftrace_argument(regs, n))

CALLBACK(on_validate)
{
	answer(regs, utf8_quick_validate(ARG(0), ARG(1)));
}

CALLBACK(on_casefold)
{
	if (utf8_quick_casefold(ARG(0), ARG(1), ARG(2), (size_t)ARG(3)) != UTF8_QUICK_UNSURE)
		ftrace_continue_at(regs, answer_length);
}

CALLBACK(on_casefold_hash)
{
	answer(regs, utf8_quick_casefold_hash(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp)
{
	answer(regs, utf8_quick_strncasecmp(ARG(0), ARG(1), ARG(2)));
}

CALLBACK(on_strncasecmp_folded)
{
	answer(regs, utf8_quick_strncasecmp_folded(ARG(0), ARG(1), ARG(2)));
}

/* IPMODIFY also makes ftrace refuse a function that a livepatch owns. */
#define HOOK(name) { utf8_##name, { .func = on_##name, .flags = FTRACE_REDIRECT_FLAGS } }

/* Both sides give the same answers, so these need not come or go together. */
static struct hook {
	void *function;
	struct ftrace_ops ops;
} hooks[] = {
	HOOK(validate), HOOK(casefold), HOOK(casefold_hash), HOOK(strncasecmp),
	HOOK(strncasecmp_folded),
};

/*
 * Unregistering waits until every task has slept or left the kernel, so
 * afterwards none is in a callback, in an answer, or on its way to one.
 */
static void detach_before(struct hook *hook)
{
	while (hook > hooks) {
		unregister_ftrace_function(&(--hook)->ops);
		ftrace_free_filter(&hook->ops);
	}
}

static int __init attach_all(void)
{
	struct hook *hook;
	int ret;

	for (hook = hooks; hook < hooks + ARRAY_SIZE(hooks); hook++) {
		ret = ftrace_set_filter_ip(&hook->ops, (unsigned long)hook->function, 0, 0) ?:
		      register_ftrace_function(&hook->ops);
		if (!ret)
			continue;
		pr_err("cannot attach to %ps(): %s\n", hook->function,
		       ret == -EBUSY ? "a livepatch or the like owns it" : "ftrace refuses");
		ftrace_free_filter(&hook->ops);
		detach_before(hook);
		return ret;
	}
	return 0;
}

static int __init prepare(void)
{
	struct unicode_map *um = utf8_load(UTF8_QUICK_VERSION);
	const char *differs;
	int ret;

	ret = PTR_ERR_OR_ZERO(um) ?: utf8_quick_prepare(um);
	if (ret) {
		pr_err("cannot learn the kernel's casefolding: error %d\n", ret);
	} else {
		differs = utf8_quick_check(um);
		if (differs) {
			pr_err("this kernel's %s() gives other answers; not attaching\n", differs);
			ret = -ENODEV;
		}
	}
	if (!IS_ERR(um))
		utf8_unload(um);
	return ret;
}

static int __init utf8_lookup_casefold_init(void)
{
	int ret = prepare() ?: attach_all();

	if (ret)
		vfree(utf8_quick_table);
	return ret;
}
module_init(utf8_lookup_casefold_init);

static void __exit utf8_lookup_casefold_exit(void)
{
	detach_before(hooks + ARRAY_SIZE(hooks));
	vfree(utf8_quick_table);
}
module_exit(utf8_lookup_casefold_exit);

MODULE_DESCRIPTION("Quicker casefolded lookups for a stock kernel");
MODULE_LICENSE("GPL");
MODULE_VERSION(UTF8_LOOKUP_VERSION);
