// SPDX-License-Identifier: GPL-2.0
/* On the host, the reference is the stock utf8-core.c under other names.  This counts walks. */

#include "reference.h"

unsigned long trie_walks;

/* The linker sends the calls from utf8-core.c to these. */
int __real_utf8ncursor(void *cursor, const void *um, int form, const char *s, size_t len);
long __real_utf8nlen(const void *um, int form, const char *s, size_t len);

int __wrap_utf8ncursor(void *cursor, const void *um, int form, const char *s, size_t len)
{
	trie_walks++;
	return __real_utf8ncursor(cursor, um, form, s, len);
}

long __wrap_utf8nlen(const void *um, int form, const char *s, size_t len)
{
	trie_walks++;
	return __real_utf8nlen(um, form, s, len);
}
