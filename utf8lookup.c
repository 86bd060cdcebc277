// SPDX-License-Identifier: GPL-2.0
/* Fast and exact UTF-8 validation: the public API and the choice of path. */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/errno.h>
#include <linux/jump_label.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/static_call.h>
#include <linux/string.h>

#include "arch/fpu.h"
#include "utf8lookup_internal.h"

#define TESTING IS_ENABLED(CONFIG_UTF8_LOOKUP_KUNIT_TEST)

/* The best comes first. */
static const struct utf8_lookup_impl impls[] = {
#ifdef UTF8_LOOKUP_X86
	{ "avx512", utf8_lookup_avx512_prefix, cpu_has_avx512, cpu_prefers_ymm },
	{ "avx2", utf8_lookup_avx2_prefix, cpu_has_avx2 },
	{ "ssse3", utf8_lookup_ssse3_prefix, cpu_has_ssse3 },
#endif
#ifdef UTF8_LOOKUP_ARM64
	{ "neon", utf8_lookup_neon_prefix, cpu_has_asimd },
#endif
	{ "scalar" },
	{ "branchy" },
};

static char impl_name[64];
module_param_string(impl, impl_name, sizeof(impl_name), 0444);
MODULE_PARM_DESC(impl, "scalar, branchy, ssse3, avx2, avx512 or neon (default: the best)");

/* As they start, these select "scalar", which serves until the initcall. */
static DEFINE_STATIC_KEY_FALSE(use_simd);
DEFINE_STATIC_KEY_FALSE(utf8_lookup_branchy_only);
DEFINE_STATIC_CALL(utf8_lookup_simd_prefix, utf8_lookup_scalar_prefix);

static __always_inline void tell_tests(bool simd, const u8 *p, size_t len,
				       size_t valid)
{
	if (TESTING) {
		typeof(utf8_lookup_hooks.passed) passed =
			READ_ONCE(utf8_lookup_hooks.passed);

		if (passed)
			passed(simd, p, len, valid);
	}
}

static __always_inline size_t scalar_prefix(const u8 *p, size_t len)
{
	size_t valid = utf8_lookup_scalar_prefix(p, len);

	tell_tests(false, p, len, valid);
	return valid;
}

static __always_inline bool section_is_dear(void)
{
	return fpu_live() || (TESTING && utf8_lookup_hooks.fpu_live);
}

static __always_inline bool worth_a_section(size_t len)
{
	return len >= SIMD_MIN && (len >= SIMD_MIN_LIVE || !section_is_dear());
}

/* Out of line, so that short inputs do not pay for its stack frame. */
static noinline size_t long_prefix(const u8 *p, size_t len)
{
	size_t pos = 0, size, valid;

	if (len < SIMD_MIN_LIVE_ASCII && section_is_dear())
		pos = utf8_lookup_ascii_prefix(p, len);
	if (!worth_a_section(len - pos) || !fpu_usable())
		return pos + scalar_prefix(p + pos, len - pos);

	for (;; pos += valid) {
		/* Halve the last two sections rather than leave a scrap. */
		size = len - pos;
		if (size > SIMD_SECTION)
			size = min_t(size_t, size / 2, SIMD_SECTION);

		fpu_section(valid = static_call(utf8_lookup_simd_prefix)(p + pos, size));
		tell_tests(true, p + pos, size, valid);

		/* More than a cut character is left over only near an error. */
		if (pos + size == len || size - valid >= UTF8_MAX_BYTES)
			return pos + valid;
	}
}

static __always_inline int check(const u8 *p, size_t len,
				 struct utf8_lookup_error *err)
{
	size_t valid;

	if (static_branch_unlikely(&utf8_lookup_branchy_only))
		valid = 0;
	else if (static_branch_likely(&use_simd) && worth_a_section(len))
		valid = long_prefix(p, len);
	else
		valid = scalar_prefix(p, len);

	return likely(valid == len) ? 0 : utf8_lookup_branchy(p, len, valid, err);
}

/**
 * utf8_lookup_validate() - test whether a buffer is UTF-8
 * @buf: the bytes, at any alignment; may be NULL if @len is 0
 * @len: how many there are
 *
 * Valid means RFC 3629.  NUL, a byte-order mark, noncharacters and unassigned
 * code points are valid.  No byte outside @buf is read.
 *
 * Context: Any, NMI included.  Never sleeps, allocates or logs.
 * Return: 0 if it is valid, -EILSEQ if not.
 */
int utf8_lookup_validate(const void *buf, size_t len)
{
	return check(buf, len, NULL);
}
EXPORT_SYMBOL_GPL(utf8_lookup_validate);

/**
 * utf8_lookup_check() - test whether a buffer is UTF-8, and say why not
 * @buf: the bytes, as for utf8_lookup_validate()
 * @len: how many there are
 * @err: receives the first error, and is untouched without one; may be NULL
 *
 * Context: Any, NMI included.
 * Return: 0 if it is valid, -EILSEQ if not.
 */
int utf8_lookup_check(const void *buf, size_t len,
		      struct utf8_lookup_error *err)
{
	return check(buf, len, err);
}
EXPORT_SYMBOL_GPL(utf8_lookup_check);

/**
 * utf8_lookup_strerror() - describe a kind of error
 * @kind: the kind
 *
 * Context: Any.
 * Return: A constant string in lower case, never NULL.
 */
const char *utf8_lookup_strerror(enum utf8_lookup_kind kind)
{
	static const char * const texts[] = {
		[UTF8_LOOKUP_VALID]	  = "valid",
		[UTF8_LOOKUP_TOO_LONG]	  = "stray continuation byte",
		[UTF8_LOOKUP_OVERLONG]	  = "overlong encoding",
		[UTF8_LOOKUP_SURROGATE]	  = "surrogate code point",
		[UTF8_LOOKUP_TOO_LARGE]	  = "code point above U+10FFFF",
		[UTF8_LOOKUP_HEADER_BITS] = "five or more header bits",
		[UTF8_LOOKUP_TOO_SHORT]	  = "missing continuation byte",
		[UTF8_LOOKUP_TRUNCATED]	  = "truncated character",
	};

	if ((unsigned int)kind >= ARRAY_SIZE(texts))
		return "unknown error";
	return texts[kind];
}
EXPORT_SYMBOL_GPL(utf8_lookup_strerror);

/* The implementations that this CPU can run, and NULL after the last. */
static const struct utf8_lookup_impl *usable_impl(unsigned int index)
{
	const struct utf8_lookup_impl *impl;

	for (impl = impls; impl < impls + ARRAY_SIZE(impls); impl++) {
		if ((!impl->supported || impl->supported()) && !index--)
			return impl;
	}
	return NULL;
}

/* An empty @name asks for the default. */
static int select_impl(const char *name)
{
	const struct utf8_lookup_impl *impl;
	unsigned int i;

	for (i = 0; (impl = usable_impl(i)); i++) {
		if (*name ? !strcmp(name, impl->name) :
			    !impl->avoided || !impl->avoided())
			break;
	}
	if (!impl)
		return -EINVAL;

	if (impl->simd_prefix) {
		static_call_update(utf8_lookup_simd_prefix, impl->simd_prefix);
		static_branch_enable(&use_simd);
	} else {
		static_branch_disable(&use_simd);
	}
	if (!strcmp(impl->name, "branchy"))
		static_branch_enable(&utf8_lookup_branchy_only);
	else
		static_branch_disable(&utf8_lookup_branchy_only);

	strscpy(impl_name, impl->name, sizeof(impl_name));
	return 0;
}

#if TESTING
struct utf8_lookup_hooks utf8_lookup_hooks = {
	.impl_name = impl_name,
	.usable_impl = usable_impl,
	.select_impl = select_impl,
};
EXPORT_SYMBOL_GPL(utf8_lookup_hooks);
#endif

static int __init utf8_lookup_init(void)
{
	const struct utf8_lookup_impl *impl;
	char usable[64];
	unsigned int i;
	int len = 0;

	if (!select_impl(impl_name))
		return 0;

	for (i = 0; (impl = usable_impl(i)); i++)
		len += scnprintf(usable + len, sizeof(usable) - len, " %s",
				 impl->name);
	pr_err("impl=%s is unknown or this CPU cannot run it; usable:%s\n",
	       impl_name, usable);

#ifdef UTF8_LOOKUP_OUT_OF_TREE
	return -EINVAL;
#else
	/* A stale option must not keep NLS, and with it USB, from loading. */
	return select_impl("");
#endif
}
subsys_initcall(utf8_lookup_init);

/* Without it the module could not be unloaded. */
static void __exit utf8_lookup_exit(void)
{
}
module_exit(utf8_lookup_exit);

MODULE_DESCRIPTION("Fast and exact UTF-8 validation");
MODULE_LICENSE("GPL");
#ifdef UTF8_LOOKUP_VERSION
MODULE_VERSION(UTF8_LOOKUP_VERSION);
#endif
