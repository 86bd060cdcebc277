/* SPDX-License-Identifier: GPL-2.0 */
/* What the user-space build offers beside the public API. */
#ifndef _UTF8LOOKUP_HOST_H
#define _UTF8LOOKUP_HOST_H

#include <linux/utf8lookup.h>

/* Load again with impl=@name; "" is the default.  Not thread-safe. */
int utf8_lookup_host_load(const char *name);

/* The implementation in use. */
const char *utf8_lookup_host_impl(void);

/* How many FPU sections this thread has opened. */
unsigned long utf8_lookup_host_sections(void);

#endif /* _UTF8LOOKUP_HOST_H */
