/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a name is UTF-8: by the kfunc, or by the module's own state machine. */
#ifndef _UTF8ONLY_NAME_BPF_H
#define _UTF8ONLY_NAME_BPF_H

#include "kernel.bpf.h"
#include "policy.h"
#include "core/machine.h"

/* On the stack, since hooks are preemptible.  Some filesystems allow longer names. */
#define PIECE	256

extern int bpf_utf8_lookup_validate(const void *buf, u32 buf__sz) __ksym __weak;

const volatile bool use_kfunc;

/* How many of the @left bytes at @name it took, or 0 if they are invalid. */
__noinline int check_piece(u64 name, u64 left)
{
	u64 len = left < PIECE ? left : PIECE, words[PIECE / 8] = {}, i, j;
	u8 *piece = (u8 *)words, cut;
	u32 state = ACCEPT;

	bpf_probe_read_kernel(piece, len, (const void *)name);
	/* Leave the last character, which may be cut, to the next piece. */
	if (left > PIECE) {
		len = PIECE;
		do {
			cut = piece[--len];
			piece[len] = 0;
		} while (len > PIECE - 4 && (cut & 0xc0) == 0x80);
	}

	if (use_kfunc)
		return bpf_utf8_lookup_validate(piece, len) ? 0 : len;

	/* Whole words, since the NULs after the end change no verdict. */
	for (i = 0; i < PIECE / 8 && i * 8 < len; i++) {
		if (!(words[i] & 0x8080808080808080)) {
			state = step(state, 'a');
			continue;
		}
		for (j = 0; j < 8; j++)
			state = step(state, piece[i * 8 + j]);
	}
	return state_is(state, ACCEPT) ? len : 0;
}

static __always_inline bool name_is_valid(struct dentry *dentry)
{
	u64 name = (u64)BPF_CORE_READ(dentry, d_name.name), left = dentry->d_name.len;
	int i, taken;

	for (i = 0; i <= PATH_MAX / (PIECE - 4) && left; i++) {
		taken = check_piece(name, left);
		if (!taken)
			return false;
		name += taken;
		left -= taken;
	}
	return true;
}

#endif /* _UTF8ONLY_NAME_BPF_H */
