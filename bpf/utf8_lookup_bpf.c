// SPDX-License-Identifier: GPL-2.0
/* The validator as kfuncs, for LSM, tracing and networking programs. */

#include <linux/bpf.h>
#include <linux/btf.h>
#include <linux/btf_ids.h>
#include <linux/module.h>
#include <linux/utf8lookup.h>
#include <linux/version.h>

#include "../core/internal.h"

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

__bpf_kfunc_start_defs();

/**
 * bpf_utf8_lookup_validate() - test whether a buffer is UTF-8
 * @buf: the bytes
 * @buf__sz: how many there are
 *
 * Return: 0 if it is valid, -EILSEQ if not.
 */
__bpf_kfunc int bpf_utf8_lookup_validate(const void *buf, u32 buf__sz)
{
	return utf8_lookup_validate(buf, buf__sz);
}

/**
 * bpf_utf8_lookup_valid_prefix() - measure the UTF-8 at a buffer's start
 * @buf: the bytes
 * @buf__sz: how many there are
 *
 * Return: The offset of the first error, or @buf__sz if there is none.
 */
__bpf_kfunc u32 bpf_utf8_lookup_valid_prefix(const void *buf, u32 buf__sz)
{
	struct utf8_lookup_error err;

	return utf8_lookup_check(buf, buf__sz, &err) ? err.offset : buf__sz;
}

__bpf_kfunc_end_defs();

BTF_KFUNCS_START(utf8_lookup_kfunc_ids)
BTF_ID_FLAGS(func, bpf_utf8_lookup_validate)
BTF_ID_FLAGS(func, bpf_utf8_lookup_valid_prefix)
BTF_KFUNCS_END(utf8_lookup_kfunc_ids)

static const struct btf_kfunc_id_set utf8_lookup_kfuncs = {
	.owner = THIS_MODULE,
	.set = &utf8_lookup_kfunc_ids,
};

static int __init utf8_lookup_bpf_init(void)
{
	return register_btf_kfunc_id_set(BPF_PROG_TYPE_UNSPEC, &utf8_lookup_kfuncs);
}
late_initcall(utf8_lookup_bpf_init);

/* Without it the module could not be unloaded. */
static void __exit utf8_lookup_bpf_exit(void)
{
}
module_exit(utf8_lookup_bpf_exit);

MODULE_DESCRIPTION("UTF-8 validation for BPF programs");
MODULE_LICENSE("GPL");
#ifdef UTF8_LOOKUP_VERSION
MODULE_VERSION(UTF8_LOOKUP_VERSION);
#endif
