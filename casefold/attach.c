// SPDX-License-Identifier: GPL-2.0
/*
 * Loading and unloading utf8_lookup_casefold.
 *
 * The quick path and the kernel's code give the same answers, so the five hooks
 * need not come or go at the same moment.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/module.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>

#include "hooks.h"
#include "utf8-quick.h"
#include "utf8-table.h"

/*
 * Once ftrace has shut itself down after an internal error, it patches no more
 * code.  Calls may then reach our callbacks until the machine is rebooted.
 */
static bool stuck;

static void stop_hooks(unsigned int count)
{
	while (count--) {
		if (unregister_ftrace_function(&utf8_hooks[count].ops))
			stuck = true;
	}
}

static int __init cannot_attach(void *function, int error)
{
	pr_err("cannot attach to %ps(): ftrace refuses\n", function);
	return error;
}

static int __init set_filters(void)
{
	struct hook *hook;
	int ret;

	for (hook = utf8_hooks; hook < utf8_hooks + HOOK_COUNT; hook++) {
		ret = ftrace_set_filter_ip(&hook->ops, (unsigned long)hook->function, 0, 0);
		if (ret)
			return cannot_attach(hook->function, ret);
	}
	return 0;
}

/* Attach all of the hooks, or none. */
static int __init attach(const struct unicode_map *um)
{
	const struct qstr name = QSTR_INIT("a", 1);
	unsigned int i;
	int ret;

	for (i = 0; i < HOOK_COUNT; i++) {
		ret = register_ftrace_function(&utf8_hooks[i].ops);
		if (ret) {
			/* ftrace may have shut down after it patched the call site. */
			stuck = ret == -ENODEV;
			stop_hooks(i);
			return cannot_attach(utf8_hooks[i].function, ret);
		}
	}
	/* Registering succeeds even while ftrace is switched off, so see if a callback runs. */
	utf8_validate(um, &name);
	return 0;
}

/* Free what the callbacks use.  None may be registered. */
static void release(void)
{
	unsigned int i;

	/*
	 * Wait for tasks that are still in a callback, or on their way to an answer.
	 * Unregistering does that too, but a registration that is refused does not,
	 * although its callback may have run.
	 */
	synchronize_rcu_tasks_rude();
	synchronize_rcu_tasks();

	/* Resetting a filter frees it.  ftrace_free_filter() is exported only since 6.1.9. */
	for (i = 0; i < HOOK_COUNT; i++)
		ftrace_set_filter(&utf8_hooks[i].ops, NULL, 0, 1);
	vfree(utf8_quick_table);
}

static int __init cannot_learn(int error)
{
	pr_err("cannot learn the kernel's casefolding: error %d\n", error);
	return error;
}

static int __init prepare(const struct unicode_map *um)
{
	int ret = utf8_quick_prepare(um);
	const char *differs;

	if (ret)
		return cannot_learn(ret);
	differs = utf8_quick_check(um);
	if (differs) {
		pr_err("this kernel's %s() gives other answers; not attaching\n", differs);
		return -ENODEV;
	}
	return 0;
}

static int __init utf8_lookup_casefold_init(void)
{
	struct unicode_map *um = utf8_load(UTF8_QUICK_VERSION);
	int ret;

	if (IS_ERR(um))
		return cannot_learn(PTR_ERR(um));
	ret = prepare(um) ?: set_filters() ?: attach(um);
	utf8_unload(um);

	if (stuck) {
		/* Failing would free the module's code. */
		pr_err("ftrace has shut down, so the module has to stay until the next boot\n");
		__module_get(THIS_MODULE);
		return 0;
	}
	if (ret)
		release();
	else if (READ_ONCE(utf8_hooks_have_run))
		pr_info("casefolded lookups now take the quick path\n");
	else
		pr_warn("attached, but idle until the sysctl kernel.ftrace_enabled is 1\n");
	return ret;
}
module_init(utf8_lookup_casefold_init);

static void __exit utf8_lookup_casefold_exit(void)
{
	stop_hooks(HOOK_COUNT);

	/* An exit function cannot fail, and returning would free the module's code. */
	if (stuck) {
		pr_err("ftrace has shut down and cannot detach; rmmod will wait until the next boot\n");
		for (;;)
			schedule_timeout_idle(MAX_SCHEDULE_TIMEOUT);
	}
	release();
}
module_exit(utf8_lookup_casefold_exit);

MODULE_DESCRIPTION("Quicker casefolded lookups for a stock kernel");
MODULE_LICENSE("GPL");
MODULE_VERSION(UTF8_LOOKUP_VERSION);
