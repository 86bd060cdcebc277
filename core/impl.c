// SPDX-License-Identifier: GPL-2.0
/* The implementations, of which the module picks one when it loads. */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/module.h>
#include <linux/string.h>

#include "../arch/fpu.h"
#include "internal.h"

#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
#define CONVERTERS(name) \
	.converters = { utf8_lookup_##name##_to_utf16, utf8_lookup_##name##_from_utf16 }

struct utf8_lookup_converters utf8_lookup_converters __ro_after_init;
#else
#define CONVERTERS(...)
#endif

/* The best comes first. */
static const struct utf8_lookup_impl impls[] = {
#ifdef CONFIG_UTF8_LOOKUP_X86
	{ "avx512", utf8_lookup_avx512_prefix, cpu_has_avx512, cpu_prefers_ymm, CONVERTERS(avx2) },
	{ "avx2", utf8_lookup_avx2_prefix, cpu_has_avx2, CONVERTERS(avx2) },
	{ "ssse3", utf8_lookup_ssse3_prefix, cpu_has_ssse3, CONVERTERS(ssse3) },
#endif
#ifdef CONFIG_UTF8_LOOKUP_ARM64
	{ "neon", utf8_lookup_neon_prefix, cpu_has_asimd, CONVERTERS(neon) },
#endif
	{ "scalar" },
	{ "branchy", .branchy_only = true },
};

static char impl_name[64];
module_param_string(impl, impl_name, sizeof(impl_name), 0444);
MODULE_PARM_DESC(impl, "scalar, branchy, ssse3, avx2, avx512 or neon (default: the best)");

/* As they start, these select "scalar", which serves until the initcall. */
utf8_lookup_prefix_fn *utf8_lookup_simd_prefix __ro_after_init;
DEFINE_STATIC_KEY_FALSE(utf8_lookup_branchy_only);

/* The implementations that this CPU can run, and NULL after the last. */
const struct utf8_lookup_impl *utf8_lookup_usable_impl(unsigned int index)
{
	const struct utf8_lookup_impl *impl;

	for (impl = impls; impl < impls + ARRAY_SIZE(impls); impl++) {
		if ((!impl->supported || impl->supported()) && !index--)
			return impl;
	}
	return NULL;
}
EXPORT_SYMBOL_IF_KUNIT(utf8_lookup_usable_impl);

/* An empty @name asks for the default. */
static int __init select_impl(const char *name)
{
	const struct utf8_lookup_impl *impl;
	unsigned int i;

	/* It keeps no record of a caller's FPU section, whose registers we would destroy. */
	if (IS_ENABLED(CONFIG_UML) && !*name)
		name = "scalar";

	for (i = 0; (impl = utf8_lookup_usable_impl(i)); i++) {
		if (*name ? !strcmp(name, impl->name) :
			    !impl->avoided || !impl->avoided())
			break;
	}
	if (!impl)
		return -EINVAL;

	utf8_lookup_simd_prefix = impl->simd_prefix;
#ifdef CONFIG_UTF8_LOOKUP_UTF16_SIMD
	utf8_lookup_make_shuffles();
	/* Built-in callers may be running already, and must not see unfinished tables. */
	smp_store_release(&utf8_lookup_converters.to_utf16, impl->converters.to_utf16);
	/* The same for the other direction */
	smp_store_release(&utf8_lookup_converters.from_utf16, impl->converters.from_utf16);
#endif
	if (impl->branchy_only)
		static_branch_enable(&utf8_lookup_branchy_only);
	strscpy(impl_name, impl->name, sizeof(impl_name));
	return 0;
}

static int __init utf8_lookup_init(void)
{
	const struct utf8_lookup_impl *impl;
	char usable[64];
	unsigned int i;
	int len = 0;

	if (!select_impl(impl_name))
		return 0;

	for (i = 0; (impl = utf8_lookup_usable_impl(i)); i++)
		len += scnprintf(usable + len, sizeof(usable) - len, " %s",
				 impl->name);
	pr_err("impl=%s is unknown or this CPU cannot run it; usable:%s\n",
	       impl_name, usable);

#ifdef UTF8_LOOKUP_OUT_OF_TREE
	return -EINVAL;
#else
	/* A stale option must not keep the modules that depend on this one from loading. */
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
