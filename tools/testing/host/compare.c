// SPDX-License-Identifier: GPL-2.0

#include <stdlib.h>

#include "compare.h"

/* How far before an error a fast path may stop: a vector or a span, and a cut character. */
#define SLACK	((simd_ran ? 64 : SZ_2K) + 3)

const char * const characters[UTF8_MAX_BYTES] = {
	"a", "\xc3\xa9", "\xe9\x8f\xa1", "\xf0\x9f\x98\x80",
};

bool play_live, has_simd;
size_t converted_by_vectors, offered_to_vectors;
static bool has_fast_path;
static bool simd_ran;
static const u8 *reached;

/* Which of the code points @low..@high that take @size bytes could be valid? */
static enum utf8_lookup_kind judge(u32 low, u32 high, unsigned int size)
{
	static const u32 least[] = { [2] = 0x80, 0x800, 0x10000 };

	if (high < least[size])
		return UTF8_LOOKUP_OVERLONG;
	if (low > 0x10ffff)
		return UTF8_LOOKUP_TOO_LARGE;
	if (low >= 0xd800 && high <= 0xdfff)
		return UTF8_LOOKUP_SURROGATE;
	return UTF8_LOOKUP_VALID;
}

/* It decodes code points, so it shares no byte ranges with the module. */
struct utf8_lookup_error reference(const u8 *p, size_t len)
{
	struct utf8_lookup_error at = {};

	while (at.offset < len) {
		const u8 *c = p + at.offset;
		unsigned int size = __builtin_clz(~((u32)*c << 24)), seen;
		u32 bits = *c & 0x7f >> size;

		if (size == 1)
			at.kind = UTF8_LOOKUP_TOO_LONG;
		if (size > 4)
			at.kind = UTF8_LOOKUP_HEADER_BITS;
		at.len = 1;
		for (seen = 1; size && !at.kind; seen++) {
			unsigned int open = 6 * (size - seen);

			at.kind = judge(bits << open, ((bits + 1) << open) - 1, size);
			if (at.kind || seen == size)
				break;
			at.len = seen;
			if (at.offset + seen == len)
				at.kind = UTF8_LOOKUP_TRUNCATED;
			else if (c[seen] >> 6 != 2)
				at.kind = UTF8_LOOKUP_TOO_SHORT;
			else
				bits = bits << 6 | (c[seen] & 0x3f);
		}
		if (at.kind)
			return at;
		at.offset += size ?: 1;
	}
	at.len = 0;
	return at;
}

static inline size_t watch(utf8_lookup_prefix_fn *prefix, const u8 *p, size_t len)
{
	size_t valid = prefix(p, len);

	simd_ran = true;
	require(valid <= len && len <= 16384 && len >= SIMD_MIN);
	return valid;
}

/* The linker sends the module's own calls to these. */
#define WATCH(name)							\
utf8_lookup_prefix_fn __real_utf8_lookup_##name##_prefix;		\
size_t __wrap_utf8_lookup_##name##_prefix(const u8 *p, size_t len)	\
{									\
	return watch(__real_utf8_lookup_##name##_prefix, p, len);	\
}

static inline void watch_conversion(utf8_lookup_convert_fn *convert, struct conversion *c)
{
	size_t len = c->len, room = c->room;

	convert(c);
	require(len <= 16384 && c->len <= len && c->room <= room);
	converted_by_vectors += len - c->len;
	offered_to_vectors += len;
}

#define WATCH_CONVERSION(name)						\
utf8_lookup_convert_fn __real_utf8_lookup_##name##_utf16;		\
void __wrap_utf8_lookup_##name##_utf16(struct conversion *c)		\
{									\
	watch_conversion(__real_utf8_lookup_##name##_utf16, c);		\
}

#ifdef CONFIG_UTF8_LOOKUP_X86
WATCH(ssse3)
WATCH(avx2)
WATCH(avx512)
WATCH_CONVERSION(ssse3_to)
WATCH_CONVERSION(ssse3_from)
WATCH_CONVERSION(avx2_to)
WATCH_CONVERSION(avx2_from)
#endif
#ifdef CONFIG_UTF8_LOOKUP_ARM64
WATCH(neon)
WATCH_CONVERSION(neon_to)
WATCH_CONVERSION(neon_from)
#endif

typeof(utf8_lookup_branchy) __real_utf8_lookup_branchy;

int __wrap_utf8_lookup_branchy(const u8 *p, size_t len, size_t pos,
			       struct utf8_lookup_error *err)
{
	reached = p + pos;
	return __real_utf8_lookup_branchy(p, len, pos, err);
}

static void save_nothing(void)
{
}

void fill(u8 *p, size_t len, const char *character)
{
	size_t size = strlen(character), i;

	memset(p, ' ', len % size);
	for (i = len % size; i < len; i += size)
		memcpy(p + i, character, size);
}

bool use_impl(unsigned int index)
{
	const struct utf8_lookup_impl *impl = utf8_lookup_usable_impl(index);

	if (!impl)
		return false;
	require(!utf8_lookup_host_load(impl->name));
	has_simd = impl->simd_prefix;
	has_fast_path = !impl->branchy_only;
	host_fpu_save = save_nothing;
	return true;
}

static void expect(bool holds, const char *what, const u8 *p, size_t len,
		   struct utf8_lookup_error want)
{
	size_t i;

	if (likely(holds))
		return;
	fprintf(stderr, "%s: wrong %s for %zu bytes; expected %s at %llu, near",
		utf8_lookup_host_impl(), what, len,
		utf8_lookup_strerror(want.kind), want.offset);
	for (i = want.offset - min_t(u64, want.offset, 4);
	     i < len && i < want.offset + 8; i++)
		fprintf(stderr, " %02x", p[i]);
	fprintf(stderr, "\n");
	abort();
}

static bool same(int ret, struct utf8_lookup_error got, struct utf8_lookup_error want)
{
	if (!want.kind)
		return !ret;
	return ret == -EILSEQ && got.offset == want.offset &&
	       got.len == want.len && got.kind == want.kind;
}

void compare_check(const u8 *p, size_t len, struct utf8_lookup_error want)
{
	struct utf8_lookup_error got = {};
	size_t left;
	int ret;

	simd_ran = false;
	reached = p + len;
	host_fpu_live = play_live;
	ret = utf8_lookup_check(p, len, &got);
	expect(same(ret, got, want), "verdict", p, len, want);

	left = p + want.offset - reached;
	expect(has_fast_path ? left <= (want.kind ? SLACK : 0) : reached == p,
	       "reach of the fast path", p, len, want);
	if (!play_live)
		expect(simd_ran == (has_simd && len >= SIMD_MIN), "path", p, len, want);
}

void compare_live_repair(const u8 *p, size_t len, u8 *out)
{
	struct utf8_lookup_error want = reference(p, len);

	simd_ran = false;
	host_fpu_live = true;
	expect(utf8_lookup_repair(p, len, out, len) == len && !memcmp(out, p, len),
	       "repair", p, len, want);
	expect(simd_ran == has_simd, "path of the repair", p, len, want);
	host_fpu_live = false;
}

void compare_api(const u8 *p, size_t len, u32 seed)
{
	struct utf8_lookup_error want = reference(p, len), got = {};
	struct utf8_lookup_stream stream;
	size_t pos, size;
	int ret;

	play_live = next_random(&seed) & 1;
	compare_check(p, len, want);
	expect(utf8_lookup_validate(p, len) == (want.kind ? -EILSEQ : 0),
	       "plain verdict", p, len, want);

	utf8_lookup_stream_init(&stream);
	for (pos = 0; pos < len; pos += size) {
		bool doomed;

		size = next_random(&seed) % (next_random(&seed) & 1 ? 6 : len + 1);
		size = min_t(size_t, size, len - pos);
		doomed = want.offset < pos + size &&
			 reference(p + want.offset, pos + size - want.offset).kind !=
			 UTF8_LOOKUP_TRUNCATED;
		ret = utf8_lookup_stream_update(&stream, p + pos, size);
		expect(ret == (doomed ? -EILSEQ : 0), "stream update", p, len, want);
	}
	ret = utf8_lookup_stream_final(&stream, &got);
	expect(same(ret, got, want), "stream verdict", p, len, want);
	expect(utf8_lookup_stream_final(&stream, NULL) == ret, "second verdict",
	       p, len, want);
	play_live = false;
}
