// SPDX-License-Identifier: GPL-2.0
/* Shut ftrace down, as the kernel does after an internal error.  Only a reboot undoes it. */

#include <linux/kprobes.h>
#include <linux/module.h>

static unsigned long address;
module_param(address, ulong, 0);
MODULE_PARM_DESC(address, "Where ftrace_kill() is, which is not exported");

static unsigned int registration;
module_param(registration, uint, 0);
MODULE_PARM_DESC(registration, "Wait for this call of register_ftrace_function(); 0 for none");

static void kill_ftrace(void)
{
	((void (*)(void))address)();
}

static int count_registration(struct kprobe *probe, struct pt_regs *regs)
{
	if (!--registration)
		kill_ftrace();
	return 0;
}

static struct kprobe probe = {
	.symbol_name = "register_ftrace_function",
	.pre_handler = count_registration,
};

static int __init kill_ftrace_init(void)
{
	if (registration)
		return register_kprobe(&probe);
	kill_ftrace();
	return 0;
}
module_init(kill_ftrace_init);

MODULE_DESCRIPTION("Calls ftrace_kill(), for a test");
MODULE_LICENSE("GPL");
