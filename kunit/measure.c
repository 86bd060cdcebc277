// SPDX-License-Identifier: GPL-2.0
/*
 * Inputs are cut from a pool of random text that is too large for a branch predictor to learn.
 * Each batch of them has just been copied into the cache, as copy_from_user() would leave it.
 */

#include <linux/dcache.h>
#include <linux/ktime.h>
#include <linux/math64.h>
#include <linux/sched/signal.h>
#include <linux/sort.h>
#include <linux/unicode.h>
#include <linux/vmalloc.h>

#include "../arch/fpu.h"
#include "measure.h"

#define POOL		SZ_4M
#define BATCH		SZ_16K
#define LONGEST		SZ_64K
/* In place of a size: file names, of 4 to 64 bytes */
#define NAMES		0
#define SHORTEST_NAME	4
/* A figure is the median of the rounds.  Each has so many batches, or ends after so long. */
#define ROUNDS		9
#define BATCHES		128
#define ROUND_NS	(4 * NSEC_PER_MSEC)

enum measured { VALIDATE, TO_UTF16, FROM_UTF16, KERNELS_OWN };

struct bench {
	u8 pool[POOL], batch[LONGEST], output[2 * LONGEST];
	u32 lens[BATCH / SHORTEST_NAME];
	size_t cursor, count;
	struct rnd_state random;
	struct unicode_map *unicode;
	char *text;
	size_t len, size;
	int error;
};

static const struct utf8_lookup_impl scalar = { "scalar" };
static const char * const text_names[] = { [1] = "ASCII", "1-2 bytes", [4] = "1-4 bytes" };

#define for_each_text(widest) for (widest = 1; widest <= UTF8_MAX_BYTES; widest *= 2)
#define say(b, ...) ((b)->len += scnprintf((b)->text + (b)->len, (b)->size - (b)->len, __VA_ARGS__))

void utf8_random_text(u8 *p, size_t len, unsigned int widest, struct rnd_state *random)
{
	static const u32 first[] = { 1, 0x80, 0x800, 0x10000, 0x110000 };
	size_t pos = 0;

	while (len - pos >= UTF8_MAX_BYTES) {
		u32 dice = prandom_u32_state(random), kind = (dice & 0xff) % widest;
		u32 c = first[kind] + (dice >> 8) % (first[kind + 1] - first[kind]);
		int size = utf8_lookup_encode(c, p + pos, UTF8_MAX_BYTES);

		pos += max(size, 0);
	}
	memset(p + pos, 'a', len - pos);
}

/* Copy the next inputs of @size bytes.  ASCII takes the place of a character that is cut. */
static void next_batch(struct bench *b, enum measured job, size_t size)
{
	size_t pos, len, whole, i;

	for (pos = 0, b->count = 0; !pos || pos + (size ?: 64) <= BATCH; pos += len, b->count++) {
		u8 *p = b->batch + pos;

		len = size ?: SHORTEST_NAME + prandom_u32_state(&b->random) % 61;
		b->cursor = (b->cursor + len) % (POOL - 2 * LONGEST);
		memcpy(p, b->pool + b->cursor, len);
		for (i = 0; is_continuation(p[i]); i++)
			p[i] = 'a';
		whole = utf8_lookup_trim(p, len);
		memset(p + whole, 'a', len - whole);
		b->lens[b->count] = len;
		if (job != FROM_UTF16)
			continue;
		/* Here the size is that of the UTF-16.  A pair that does not fit leaves a NUL. */
		for (p = b->pool + b->cursor; is_continuation(*p);)
			p++;
		whole = b->pool + POOL - p;
		i = len / 2;
		memset(b->batch + pos + len - 2, 0, 2);
		utf8_lookup_outer_to_utf16(p, &whole, (u16 *)(b->batch + pos), &i, 0, NULL);
	}
}

static int call(struct bench *b, const struct utf8_lookup_impl *impl, enum measured job,
		size_t pos, size_t len)
{
	const u8 *p = b->batch + pos;
	size_t room = LONGEST, valid;

	switch (job) {
	case TO_UTF16:
		return utf8_lookup_outer_to_utf16(p, &len, (u16 *)b->output, &room, 0,
						  impl->converters.to_utf16);
	case FROM_UTF16:
		len /= 2;
		room *= 2;
		return utf8_lookup_outer_from_utf16((const u16 *)p, &len, b->output, &room, 0,
						    impl->converters.from_utf16);
	case KERNELS_OWN:
		return IS_ENABLED(CONFIG_UNICODE) &&
		       utf8_validate(b->unicode, &(struct qstr)QSTR_INIT(p, len));
	default:
		valid = fast_prefix(p, len, impl->branchy_only, impl->simd_prefix, never);
		return valid == len ? 0 : utf8_lookup_branchy(p, len, valid, NULL);
	}
}

static int by_size(const void *a, const void *b)
{
	return (*(const s64 *)a > *(const s64 *)b) - (*(const s64 *)a < *(const s64 *)b);
}

s64 utf8_median(s64 *values, size_t count)
{
	sort(values, count, sizeof(*values), by_size, NULL);
	return values[count / 2];
}

/* Picoseconds for each input */
static s64 time_calls(struct bench *b, const struct utf8_lookup_impl *impl, enum measured job,
		      size_t size)
{
	s64 rounds[ROUNDS] = {};
	size_t round, batch, pos, i;

	for (round = 0; round < ROUNDS && !b->error; round++) {
		s64 deadline = ktime_get_ns() + ROUND_NS, spent = 0, inputs = 0;
		s64 before, start, end = 0;

		for (batch = 0; batch < BATCHES && end < deadline; batch++) {
			next_batch(b, job, size);
			before = ktime_get_ns();
			start = ktime_get_ns();
			for (i = 0, pos = 0; i < b->count; pos += b->lens[i++]) {
				if (call(b, impl, job, pos, b->lens[i]))
					b->error = -EILSEQ;
			}
			end = ktime_get_ns();
			/* Less the time that reading the clock takes */
			spent += end - start - (start - before);
			inputs += b->count;
		}
		rounds[round] = div64_s64(1000 * spent, inputs);
		cond_resched();
		if (fatal_signal_pending(current))
			b->error = -EINTR;
	}
	return max_t(s64, utf8_median(rounds, ROUNDS), 1);
}

/* Nanoseconds for a section, once the registers have been saved */
static int time_section(void)
{
	s64 rounds[ROUNDS];
	int round, i;

	for (round = 0; round < ROUNDS; round++) {
		rounds[round] = -ktime_get_ns();
		for (i = 0; i < 1000; i++)
			fpu_section(barrier());
		rounds[round] += ktime_get_ns();
	}
	return div_s64(utf8_median(rounds, ROUNDS), 1000);
}

static void say_speeds(struct bench *b, const struct utf8_lookup_impl *impl, enum measured job,
		       unsigned int widest)
{
	size_t size;

	say(b, "%-10s %-16s %7lld", text_names[widest], job == VALIDATE ? impl->name :
	    "utf8_validate()", div_s64(time_calls(b, impl, job, NAMES) + 500, 1000));
	for (size = SIMD_MIN; size <= LONGEST; size *= 4)
		say(b, " %7lld", div64_s64(size * 1000000LL, time_calls(b, impl, job, size)));
	say(b, "\n");
}

/* The least size from which @impl is no slower than scalar code, though it costs @more_ns more */
static size_t level_size(struct bench *b, const struct utf8_lookup_impl *impl, enum measured job,
			 int more_ns)
{
	size_t size, level = 0;

	/* From the top, by thirds and quarters, so that one lucky figure cannot decide. */
	for (size = LONGEST; size >= SIMD_MIN; size -= size / (is_power_of_2(size) ? 4 : 3)) {
		if (time_calls(b, impl, job, size) + more_ns * 1000LL >
		    time_calls(b, &scalar, job, size))
			break;
		level = size;
	}
	return level;
}

static void say_level(struct bench *b, const struct utf8_lookup_impl *impl, enum measured job,
		      unsigned int widest, int more_ns)
{
	static const char * const jobs[] = { "validation", "to UTF-16", "from UTF-16" };
	size_t sizes[] = {
		level_size(b, impl, job, 0), job == VALIDATE ? SIMD_MIN : CONVERT_MIN,
		more_ns < 0 ? 0 : level_size(b, impl, job, more_ns),
		job != VALIDATE ? CONVERT_MIN_LIVE :
		widest > 1 ? SIMD_MIN_LIVE : SIMD_MIN_LIVE_ASCII,
	};
	size_t i;

	say(b, "%-10s %-16s", text_names[widest], jobs[job]);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		if (sizes[i])
			say(b, " %9zu", sizes[i]);
		else
			say(b, " %9s", i && more_ns < 0 ? "unknown" : "never");
	}
	say(b, "\n");
}

static void say_levels(struct bench *b, int live_ns)
{
	const struct utf8_lookup_impl *impl = utf8_lookup_usable_impl(0);
	unsigned int widest;
	int saved_ns, more_ns;

	if (impl->avoided && impl->avoided())
		impl = utf8_lookup_usable_impl(1);
	if (!impl->simd_prefix || !fpu_usable())
		return;
	saved_ns = time_section();
	more_ns = live_ns < 0 ? -1 : max(live_ns - saved_ns, 0);
	say(b, "\nAn FPU section takes %d ns with nothing to save", saved_ns);
	if (live_ns >= 0)
		say(b, ", and %d ns with live registers", live_ns);
	say(b, ".\n\nBytes of input from which %s draws level with scalar code\n", impl->name);
	say(b, "%-27s     saved threshold      live threshold\n", "");
	for_each_text(widest) {
		utf8_random_text(b->pool, POOL, widest, &b->random);
		say_level(b, impl, VALIDATE, widest, more_ns);
		if (impl->converters.to_utf16) {
			say_level(b, impl, TO_UTF16, widest, more_ns);
			say_level(b, impl, FROM_UTF16, widest, more_ns);
		}
	}
}

int utf8_measure(char *text, size_t size, int live_ns)
{
	struct bench *b = vzalloc(sizeof(*b));
	const struct utf8_lookup_impl *impl;
	unsigned int widest, i;
	int ret;

	if (!b)
		return -ENOMEM;
	b->text = text;
	b->size = size;
	b->unicode = IS_ENABLED(CONFIG_UNICODE) ? utf8_load(UNICODE_AGE(12, 1, 0)) : NULL;
	prandom_seed_state(&b->random, 1);

	say(b, "Random characters of 1 to 4 bytes: ns for a name of 4 to 64 bytes, then MB/s\n");
	say(b, "%-27s    name   256 B   1 KiB   4 KiB  16 KiB  64 KiB\n", "");
	for_each_text(widest) {
		utf8_random_text(b->pool, POOL, widest, &b->random);
		for (i = 0; (impl = utf8_lookup_usable_impl(i)); i++)
			say_speeds(b, impl, VALIDATE, widest);
		if (!IS_ERR_OR_NULL(b->unicode))
			say_speeds(b, &scalar, KERNELS_OWN, widest);
	}
	say_levels(b, live_ns);

	if (IS_ENABLED(CONFIG_UNICODE) && !IS_ERR(b->unicode))
		utf8_unload(b->unicode);
	ret = b->error ?: b->len;
	vfree(b);
	return ret;
}
