// SPDX-License-Identifier: GPL-2.0

#include <linux/mm.h>
#include <linux/module.h>
#include <linux/vmalloc.h>

#include "probe.h"

/* How far before an error a fast path may stop: a block and a cut character. */
#define SLACK	(256 + 3)

static struct probe probes[8];
static const struct utf8_lookup_impl *current_impl;
static char original_impl[16];

static void passed(bool simd, const u8 *p, size_t len, size_t valid)
{
	struct probe *probe;

	for (probe = probes; probe < probes + ARRAY_SIZE(probes); probe++) {
		if (!probe->buf)
			return;
		if (p < probe->buf || p > probe->buf + probe->size)
			continue;
		probe->reached = p + valid;
		if (simd) {
			probe->sections++;
			probe->longest_section = max(probe->longest_section, len);
		}
		return;
	}
}

int probes_init(struct kunit *test)
{
	strscpy(original_impl, utf8_lookup_hooks.impl_name, sizeof(original_impl));
	WRITE_ONCE(utf8_lookup_hooks.passed, passed);
	return 0;
}

void probes_exit(struct kunit *test)
{
	unsigned int i;

	WRITE_ONCE(utf8_lookup_hooks.passed, NULL);
	utf8_lookup_hooks.fpu_live = false;
	utf8_lookup_hooks.select_impl(original_impl);
	for (i = 0; i < ARRAY_SIZE(probes); i++)
		vfree(probes[i].buf);
	memset(probes, 0, sizeof(probes));
}

struct probe *probe_try_new(size_t size)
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

struct probe *probe_new(struct kunit *test, size_t size)
{
	struct probe *probe = probe_try_new(size);

	KUNIT_ASSERT_NOT_NULL(test, probe);
	return probe;
}

struct utf8_lookup_error probe_check(struct probe *probe, const u8 *p, size_t len)
{
	struct utf8_lookup_error got = valid_to(len);
	int ret;

	probe->sections = 0;
	probe->longest_section = 0;
	probe->reached = p;
	ret = utf8_lookup_check(p, len, &got);
	/* A return value at odds with the report matches no expectation. */
	if (ret != (got.kind ? -EILSEQ : 0))
		got.offset = U64_MAX;
	return got;
}

void assert_check(struct kunit *test, struct probe *probe, const u8 *p,
		  size_t len, struct utf8_lookup_error want)
{
	struct utf8_lookup_error got = probe_check(probe, p, len);
	size_t left = p + want.offset - probe->reached;
	bool simd = impl_has_simd() && len >= SIMD_MIN;
	const char *wrong = NULL;

	if (!same_verdict(got, want))
		wrong = "verdict";
	else if (!utf8_lookup_hooks.fpu_live && simd != !!probe->sections)
		wrong = "path";
	else if (probe->longest_section > SZ_16K)
		wrong = "size of section";
	else if (!strcmp(current_impl->name, "branchy") ?
		 probe->reached != p : left > (want.kind ? SLACK : 0))
		wrong = "reach of the fast path";

	KUNIT_ASSERT_NULL_MSG(test, wrong,
			      "%s: wrong %s for %zu bytes: %s (%u) at %llu, not %s (%u) at %llu",
			      current_impl->name, wrong, len,
			      utf8_lookup_strerror(got.kind), got.len, got.offset,
			      utf8_lookup_strerror(want.kind), want.len, want.offset);
}

void fill(u8 *p, size_t len, const char *text)
{
	size_t size = strlen(text), spaces = len % size, done;

	memset(p, ' ', spaces);
	p += spaces;
	len -= spaces;
	memcpy(p, text, min(size, len));
	for (done = size; done < len; done *= 2)
		memcpy(p + done, p, min(done, len - done));
}

/* Switch to the CPU's implementation number @index; NULL after the last. */
const struct utf8_lookup_impl *use_impl(unsigned int index)
{
	current_impl = utf8_lookup_hooks.usable_impl(index);
	if (current_impl)
		WARN_ON(utf8_lookup_hooks.select_impl(current_impl->name));
	cond_resched();
	return current_impl;
}

bool impl_has_simd(void)
{
	return current_impl->simd_prefix;
}

MODULE_DESCRIPTION("KUnit tests for utf8_lookup");
MODULE_LICENSE("GPL");
