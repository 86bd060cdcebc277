/* SPDX-License-Identifier: GPL-2.0 */
/* The FPU glue that Kbuild picked.  fpu_section() runs a statement with it on. */
#ifndef _UTF8LOOKUP_FPU_H
#define _UTF8LOOKUP_FPU_H

#include "../utf8lookup_internal.h"

#if defined(UTF8_LOOKUP_X86)
#include "x86/fpu.h"
#elif defined(UTF8_LOOKUP_ARM64)
#include "arm64/fpu.h"
#else
#define fpu_usable()		false
#define fpu_live()		false
#define fpu_section(statement)	({ statement; })
#endif

#ifndef call_simd
#define call_simd(prefix, p, len) prefix(p, len)
#endif

#endif /* _UTF8LOOKUP_FPU_H */
