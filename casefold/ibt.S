/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Landing pads, for x86 kernels with Indirect Branch Tracking.
 *
 * Normally ftrace returns to the address that a callback leaves behind.  But a BPF
 * trampoline that shares its function with a livepatch calls that address through a
 * register, and the CPU insists on an ENDBR there.  Under FineIBT the start of a C
 * function has none, so the callbacks leave one of these pads, which jumps on directly.
 */

#include <linux/linkage.h>
#include <asm/ibt.h>

.macro landing_pad name
SYM_FUNC_START(\name\()_pad)
	ENDBR
	jmp	\name
SYM_FUNC_END(\name\()_pad)
.endm

	.text

landing_pad utf8_answer_0
landing_pad utf8_answer_1
landing_pad utf8_answer_length
