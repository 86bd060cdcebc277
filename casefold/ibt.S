/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Landing pads, for x86 kernels with Indirect Branch Tracking.
 *
 * Normally ftrace returns to the address that a callback leaves behind.  But if
 * a BPF fexit program is on the same function, its trampoline calls that address
 * through a register, and the CPU insists on an ENDBR there.  The body of the
 * function has none, and under FineIBT neither has the start of a C function.
 * So the callbacks leave one of these pads behind, which jumps on directly.
 */

#include <linux/linkage.h>
#include <asm/ibt.h>

#include "hooks.h"

.macro landing_pad name, offset = 0
SYM_FUNC_START(\name\()_pad)
	ENDBR
	jmp	\name + \offset
SYM_FUNC_END(\name\()_pad)
.endm

	.text

landing_pad utf8_answer_0
landing_pad utf8_answer_1
landing_pad utf8_answer_length

landing_pad utf8_validate, IBT_BODY_OFFSET
landing_pad utf8_casefold, IBT_BODY_OFFSET
landing_pad utf8_casefold_hash, IBT_BODY_OFFSET
landing_pad utf8_strncasecmp, IBT_BODY_OFFSET
landing_pad utf8_strncasecmp_folded, IBT_BODY_OFFSET
