// SPDX-License-Identifier: GPL-2.0
/* Answer a registration as ftrace does while another task holds a BPF trampoline's lock. */

#include <linux/ftrace.h>
#include <linux/kprobes.h>
#include <linux/module.h>

static unsigned int refusals;
module_param(refusals, uint, 0444);
MODULE_PARM_DESC(refusals, "How many more registrations with IPMODIFY get -EAGAIN");

static int try_again(struct ftrace_ops *ops)
{
	return -EAGAIN;
}

static int refuse(struct kprobe *probe, struct pt_regs *regs)
{
	const struct ftrace_ops *ops = (void *)regs_get_kernel_argument(regs, 0);

	if (!refusals || !(ops->flags & FTRACE_OPS_FL_IPMODIFY))
		return 0;
	refusals--;
	instruction_pointer_set(regs, (unsigned long)try_again);
	return 1;
}

/* A probe with a post_handler is never optimised, so it may change the instruction pointer. */
static void stay_unoptimised(struct kprobe *probe, struct pt_regs *regs, unsigned long flags)
{
}

static struct kprobe probe = {
	.symbol_name = "register_ftrace_function",
	.pre_handler = refuse,
	.post_handler = stay_unoptimised,
};

static int __init busy_ftrace_init(void)
{
	return register_kprobe(&probe);
}
module_init(busy_ftrace_init);

static void __exit busy_ftrace_exit(void)
{
	unregister_kprobe(&probe);
}
module_exit(busy_ftrace_exit);

MODULE_DESCRIPTION("Makes register_ftrace_function() fail with -EAGAIN, for a test");
MODULE_LICENSE("GPL");
