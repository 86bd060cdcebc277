// SPDX-License-Identifier: GPL-2.0

#include <linux/mm.h>
#include <linux/module.h>
#include <linux/vmalloc.h>

#include "probe.h"

/* How far before an error a fast path may stop: a block or a span, and a cut character. */
#define SLACK(probe)	(((probe)->sections ? 256 : SZ_2K) + 3)

const char * const utf8_probe_texts[UTF8_MAX_BYTES] = {
	"a", "\xc3\xa9", "\xe9\x8f\xa1", "\xf0\x9f\x98\x80",
};

const struct utf8_lookup_impl *utf8_probe_impl;
static struct probe probes[8];

/* Make a note in the probe that @p belongs to. */
static void note_section(const u8 *p, size_t len, size_t converted)
{
	struct probe *probe;

	for (probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (p >= probe->buf && p < probe->buf + probe->size) {
			probe->sections++;
			probe->converted += converted;
			probe->preemptible |= preemptible();
			probe->longest_section = max(probe->longest_section, len);
		}
	}
}

static size_t spy(const u8 *p, size_t len)
{
	note_section(p, len, 0);
	return utf8_probe_impl->simd_prefix(p, len);
}

static void spy_on(utf8_lookup_convert_fn *convert, struct conversion *c)
{
	const u8 *p = c->in;
	size_t len = c->len;

	convert(c);
	note_section(p, len, len - c->len);
}

static void spy_to_utf16(struct conversion *c)
{
	spy_on(utf8_probe_impl->converters.to_utf16, c);
}

static void spy_from_utf16(struct conversion *c)
{
	spy_on(utf8_probe_impl->converters.from_utf16, c);
}

int utf8_probe_convert(struct probe *probe, bool from_utf16, const void *p, size_t *len,
		       void *out, size_t *room, unsigned int flags)
{
	probe->converted = 0;
	probe->longest_section = 0;
	if (from_utf16)
		return utf8_lookup_outer_from_utf16(p, len, out, room, flags,
						    impl_converts() ? spy_from_utf16 : NULL);
	return utf8_lookup_outer_to_utf16(p, len, out, room, flags,
					  impl_converts() ? spy_to_utf16 : NULL);
}

void utf8_probe_exit(struct kunit *test)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(probes); i++)
		vfree(probes[i].buf);
	memset(probes, 0, sizeof(probes));
}

struct probe *utf8_probe_try_new(size_t size)
{
	struct probe *probe;

	for (probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (probe->buf)
			continue;
		probe->size = PAGE_ALIGN(size);
		probe->buf = vzalloc(probe->size);
		return probe->buf ? probe : NULL;
	}
	return NULL;
}

struct probe *utf8_probe_new(struct kunit *test, size_t size)
{
	struct probe *probe = utf8_probe_try_new(size);

	KUNIT_ASSERT_NOT_NULL(test, probe);
	return probe;
}

struct utf8_lookup_error utf8_probe_check(struct probe *probe, const u8 *p, size_t len)
{
	struct utf8_lookup_error got = valid_to(len);
	int ret;

	probe->sections = 0;
	probe->longest_section = 0;
	probe->preemptible = false;
	probe->reached = p + impl_prefix(p, len, probe->live, spy);
	ret = utf8_lookup_branchy(p, len, probe->reached - p, &got);
	/* A return value at odds with the report matches no expectation. */
	if (ret != (got.kind ? -EILSEQ : 0))
		got.offset = U64_MAX;
	return got;
}

void utf8_probe_assert(struct kunit *test, struct probe *probe, const u8 *p,
		       size_t len, struct utf8_lookup_error want)
{
	struct utf8_lookup_error got = utf8_probe_check(probe, p, len);
	size_t left = p + want.offset - probe->reached;
	bool simd = impl_has_simd() && len >= SIMD_MIN;
	const char *wrong = NULL;

	if (!same_verdict(got, want))
		wrong = "verdict";
	else if (!probe->live && simd != !!probe->sections)
		wrong = "path";
	else if (probe->longest_section > SZ_16K)
		wrong = "size of section";
	else if (!utf8_probe_impl->branchy_only && left > (want.kind ? SLACK(probe) : 0))
		wrong = "reach of the fast path";
	else if (utf8_probe_impl == utf8_lookup_usable_impl(0) && !api_agrees(p, len, want))
		wrong = "verdict from the API";

	KUNIT_ASSERT_NULL_MSG(test, wrong,
			      "%s: wrong %s for %zu bytes: %s (%u) at %llu, not %s (%u) at %llu",
			      utf8_probe_impl->name, wrong, len,
			      utf8_lookup_strerror(got.kind), got.len, got.offset,
			      utf8_lookup_strerror(want.kind), want.len, want.offset);
}

void utf8_probe_fill(u8 *p, size_t len, const char *text)
{
	size_t size = strlen(text), spaces = len % size, done;

	memset(p, ' ', spaces);
	p += spaces;
	len -= spaces;
	memcpy(p, text, min(size, len));
	for (done = size; done < len; done *= 2)
		memcpy(p + done, p, min(done, len - done));
}

bool utf8_probe_use(unsigned int index)
{
	utf8_probe_impl = utf8_lookup_usable_impl(index);
	cond_resched();
	return utf8_probe_impl;
}

MODULE_IMPORT_NS("EXPORTED_FOR_KUNIT_TESTING");
MODULE_DESCRIPTION("KUnit tests for utf8_lookup");
MODULE_LICENSE("GPL");
