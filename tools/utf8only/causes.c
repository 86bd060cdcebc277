// SPDX-License-Identifier: GPL-2.0
/* Why the kernel will not load or run the hooks, and what to do about it. */

#include <errno.h>
#include <string.h>
#include <unistd.h>
#include <bpf/bpf.h>

#include "utf8only.h"

/* An errno internal to the kernel, which reaches user space when it cannot attach. */
#define ENOTSUPP	524

/* The kernel reports no error when either of these stops the hooks. */
int check_sysctls(void)
{
	if (sysctl_is_zero("/proc/sys/kernel/ftrace_enabled"))
		return complain(NULL, "no name is checked while kernel.ftrace_enabled is 0; run: sysctl kernel.ftrace_enabled=1");
	if (sysctl_is_zero("/proc/sys/net/core/bpf_jit_enable"))
		return complain(NULL, "no mark can be set while net.core.bpf_jit_enable is 0; run: sysctl net.core.bpf_jit_enable=1");
	return 0;
}

/* Load a faulty call of a helper.  That gives EACCES, or EINVAL if lockdown hides the helper. */
static bool is_locked_down(void)
{
	const struct bpf_insn call[] = {
		{ .code = BPF_JMP | BPF_CALL, .imm = BPF_FUNC_probe_read_kernel },
		{ .code = BPF_JMP | BPF_EXIT },
	};

	return bpf_prog_load(BPF_PROG_TYPE_TRACEPOINT, NULL, "GPL", call, 2, NULL) == -EINVAL;
}

int explain(int error)
{
	if (error == EPERM)
		return complain(NULL, "not allowed to load BPF; run it as the host's own root");
	if (access("/sys/kernel/btf/vmlinux", R_OK))
		return complain(NULL, "the kernel has no BTF; boot one with CONFIG_DEBUG_INFO_BTF");
	if (error == ESRCH)
		return complain(NULL, "the kernel has no BPF LSM; boot one with CONFIG_BPF_LSM and CONFIG_SECURITY_PATH");
	if (error == ENOTSUPP)
		return complain(NULL, "the kernel cannot attach BPF to LSM hooks; on arm64, boot Linux 6.4 or later");
	if (is_locked_down())
		return complain(NULL, "lockdown forbids BPF to read names; boot with lockdown=integrity instead of confidentiality");
	return complain(NULL, "cannot load the policy: %s; UTF8ONLY_DEBUG=1 shows why",
			strerror(error));
}
