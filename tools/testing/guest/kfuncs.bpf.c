// SPDX-License-Identifier: GPL-2.0
/* Both kfuncs, from the kinds of program that utf8only does not use. */

#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

#define SIZE	16

extern int bpf_utf8_lookup_validate(const void *buf, __u32 buf__sz) __ksym;
extern __u32 bpf_utf8_lookup_valid_prefix(const void *buf, __u32 buf__sz) __ksym;

char LICENSE[] SEC("license") = "GPL";

/* The errno in the hundreds, and the valid prefix below. */
static __always_inline int judge(const char *p, const char *end)
{
	if (p + SIZE > end)
		return 0;
	return -100 * bpf_utf8_lookup_validate(p, SIZE) + bpf_utf8_lookup_valid_prefix(p, SIZE);
}

SEC("xdp")
int in_xdp(struct xdp_md *packet)
{
	return judge((char *)(long)packet->data, (char *)(long)packet->data_end);
}

SEC("tc")
int in_tc(struct __sk_buff *packet)
{
	return judge((char *)(long)packet->data, (char *)(long)packet->data_end);
}

SEC("fentry/vfs_read")
int in_tracing(void *arguments)
{
	char name[SIZE];

	bpf_get_current_comm(name, sizeof(name));
	judge(name, name + SIZE);
	return 0;
}
