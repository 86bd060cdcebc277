// SPDX-License-Identifier: GPL-2.0
/* Count the calls of the five functions that utf8_lookup_casefold hooks.  KIND is a section. */

#include <linux/bpf.h>
#include <bpf/bpf_helpers.h>

char LICENSE[] SEC("license") = "GPL";

/* attach.c reads the first word of .data. */
__u64 calls = 1;

#define COUNT(function)			\
SEC(KIND "/" #function)			\
int on_##function(void *arguments)	\
{					\
	calls++;			\
	return 0;			\
}

COUNT(utf8_validate)
COUNT(utf8_casefold)
COUNT(utf8_casefold_hash)
COUNT(utf8_strncasecmp)
COUNT(utf8_strncasecmp_folded)
