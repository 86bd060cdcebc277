/* SPDX-License-Identifier: GPL-2.0 */
/* The events that watch prints. */
#ifndef _UTF8ONLY_REPORT_BPF_H
#define _UTF8ONLY_REPORT_BPF_H

#include "walk.bpf.h"

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
	__type(key, u32);
	__type(value, struct state);
} state SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 1 << 20);
	__uint(pinning, LIBBPF_PIN_BY_NAME);
} events SEC(".maps");

struct naming {
	struct event *event;
	struct dentry *dentry;
};

static long name_parent(u32 index, struct naming *naming)
{
	struct event *event = naming->event;
	struct dentry *dentry = naming->dentry;
	u64 used = event->parents_len;
	long len;

	if (used >= EVENT_TEXT) {
		event->parents_cut = true;
		return 1;
	}
	dentry = BPF_CORE_READ(dentry, d_parent);
	len = bpf_probe_read_kernel_str(event->parents + used, NAME_MAX + 1,
					BPF_CORE_READ(dentry, d_name.name));
	event->parents_len += len > 0 ? len : 0;
	naming->dentry = dentry;
	return 0;
}

static __always_inline void report(struct dentry *dentry, const struct walk *walk,
				   enum verdict verdict)
{
	struct event *event = bpf_ringbuf_reserve(&events, sizeof(*event), 0);
	struct naming naming = { event, dentry };
	struct state *counts;
	u32 zero = 0;

	if (!event) {
		counts = bpf_map_lookup_elem(&state, &zero);
		if (counts)
			__sync_fetch_and_add(&counts->lost_events, 1);
		return;
	}
	event->marked = walk->key;
	event->boot_ns = bpf_ktime_get_boot_ns();
	event->pid = bpf_get_current_pid_tgid() >> 32;
	event->uid = current_fsuid();
	event->verdict = verdict;
	bpf_get_current_comm(event->comm, sizeof(event->comm));
	event->name_len = BPF_CORE_READ(dentry, d_name.len);
	bpf_probe_read_kernel_str(event->name, EVENT_TEXT, BPF_CORE_READ(dentry, d_name.name));
	event->parents_len = 0;
	event->parents_cut = false;
	bpf_loop(walk->depth > EVENT_TEXT ? EVENT_TEXT : walk->depth - 1, name_parent, &naming, 0);
	bpf_ringbuf_submit(event, 0);
}

#endif /* _UTF8ONLY_REPORT_BPF_H */
