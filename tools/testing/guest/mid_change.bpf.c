// SPDX-License-Identifier: GPL-2.0
/* Call the kfunc, on text that is worth a section, wherever attach.c says. */

#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

extern int bpf_utf8_lookup_validate(const void *buf, __u32 buf__sz) __ksym;

char LICENSE[] SEC("license") = "GPL";

struct {
	__u64 valid_calls;
	__u16 text[1024];
} data = { .text = { [0 ... 1023] = 0xa9c3 } };

SEC("fentry")
int validate(void *arguments)
{
	data.valid_calls += !bpf_utf8_lookup_validate(data.text, sizeof(data.text));
	return 0;
}
