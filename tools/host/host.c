// SPDX-License-Identifier: GPL-2.0
/* The module loader and the FPU sections of the user-space build. */

#include <stdlib.h>

#include "host.h"
#include "core/internal.h"

bool host_fpu_live, host_irqs_off;
void (*host_fpu_save)(void);
static __thread unsigned long sections __attribute__((tls_model("initial-exec")));

void kernel_fpu_begin(void)
{
	sections++;
	if (host_fpu_live) {
		host_fpu_live = false;
		host_fpu_save();
	}
}

void kernel_fpu_end(void)
{
}

unsigned long utf8_lookup_host_sections(void)
{
	return sections;
}

const char *utf8_lookup_host_impl(void)
{
	return host_param.value;
}

int utf8_lookup_host_load(const char *name)
{
	char before[host_param.size];
	bool branchy_only = utf8_lookup_branchy_only;
	int ret;

	utf8_lookup_branchy_only = false;
	strscpy(before, host_param.value, sizeof(before));
	strscpy(host_param.value, name, host_param.size);
	ret = host_init();
	if (ret) {
		strscpy(host_param.value, before, host_param.size);
		utf8_lookup_branchy_only = branchy_only;
	}
	return ret;
}

static void __attribute__((__constructor__)) load(void)
{
#ifdef CONFIG_UTF8_LOOKUP_X86
	__builtin_cpu_init();
#endif
	if (utf8_lookup_host_load(getenv("UTF8_LOOKUP_IMPL") ?: ""))
		exit(EXIT_FAILURE);
}
