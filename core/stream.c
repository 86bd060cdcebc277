// SPDX-License-Identifier: GPL-2.0
/* Validation of an input that arrives in pieces. */

#include <linux/errno.h>
#include <linux/export.h>
#include <linux/string.h>
#include <linux/utf8lookup.h>

/**
 * utf8_lookup_stream_init() - start an input that arrives in pieces
 * @s: the stream, new or used
 *
 * Context: Any.
 */
void utf8_lookup_stream_init(struct utf8_lookup_stream *s)
{
	memset(s, 0, sizeof(*s));
}
EXPORT_SYMBOL_GPL(utf8_lookup_stream_init);

/* Check bytes that start where the stream's valid prefix ends. */
static void stream_check(struct utf8_lookup_stream *s, const u8 *p, size_t len)
{
	struct utf8_lookup_error err = { .offset = len };
	unsigned int i;

	if (utf8_lookup_check(p, len, &err)) {
		for (i = 0; i < err.len; i++)
			s->partial[i] = p[err.offset + i];
	}
	s->verdict.offset += err.offset;
	s->verdict.len = err.len;
	s->verdict.kind = err.kind;
	s->failed = err.kind != UTF8_LOOKUP_VALID && err.kind != UTF8_LOOKUP_TRUNCATED;
}

/**
 * utf8_lookup_stream_update() - add the next piece of the input
 * @s: the stream
 * @buf: the piece, which may start and end inside a character; may be NULL if
 *	 @len is 0
 * @len: its length
 *
 * Context: Any, NMI included.
 * Return: -EILSEQ as soon as nothing that follows could make the input valid,
 * and from then on; 0 until then.
 */
int utf8_lookup_stream_update(struct utf8_lookup_stream *s, const void *buf,
			      size_t len)
{
	const u8 *p = buf;

	/* Finish the character that the last piece cut, a byte at a time. */
	for (; len && s->verdict.kind == UTF8_LOOKUP_TRUNCATED; len--) {
		s->partial[s->verdict.len] = *p++;
		stream_check(s, s->partial, s->verdict.len + 1);
	}
	if (s->verdict.kind == UTF8_LOOKUP_VALID)
		stream_check(s, p, len);
	return s->failed ? -EILSEQ : 0;
}
EXPORT_SYMBOL_GPL(utf8_lookup_stream_update);

/**
 * utf8_lookup_stream_final() - get the verdict on the whole input
 * @s: the stream, which stays as it is
 * @err: as for utf8_lookup_check(), with the offset counted from the stream's
 *	 start
 *
 * Context: Any.
 * Return: What utf8_lookup_check() would return for all the pieces together.
 */
int utf8_lookup_stream_final(struct utf8_lookup_stream *s,
			     struct utf8_lookup_error *err)
{
	if (s->verdict.kind == UTF8_LOOKUP_VALID)
		return 0;
	if (err)
		*err = s->verdict;
	return -EILSEQ;
}
EXPORT_SYMBOL_GPL(utf8_lookup_stream_final);
