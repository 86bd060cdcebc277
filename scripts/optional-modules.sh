#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Say whether an optional part can be built for the kernel in KDIR.  If it
# cannot, print what is missing and exit with 1.  Kbuild, DKMS and make ask here.
#
# Usage: optional-modules.sh KDIR btf|bpf|casefold|vector

kdir=$1

has()
{
	grep -Eqs "^CONFIG_($1)=[ym]" "$kdir/include/config/auto.conf"
}

lacks()
{
	echo "$1"
	exit 1
}

# Given a vmlinux, kbuild fails if it lacks either tool for a module's BTF.
btf_tools()
{
	command -v "${PAHOLE:-pahole}" >/dev/null || lacks pahole
	[ -x "$kdir/tools/bpf/resolve_btfids/resolve_btfids" ] ||
		lacks "resolve_btfids in the kernel's headers"
}

case $2 in
btf)
	btf_tools
	;;
bpf)
	has DEBUG_INFO_BTF_MODULES || lacks CONFIG_DEBUG_INFO_BTF_MODULES
	[ -e "$kdir/vmlinux" ] || lacks "a vmlinux in the kernel's headers"
	btf_tools
	;;
casefold)
	has UNICODE || lacks CONFIG_UNICODE
	{ has 'X86|ARM64' && has 64BIT; } || lacks "CONFIG_X86_64 or CONFIG_ARM64"
	has 'DYNAMIC_FTRACE_WITH_(ARGS|REGS)' ||
		lacks "CONFIG_DYNAMIC_FTRACE_WITH_ARGS or CONFIG_DYNAMIC_FTRACE_WITH_REGS"
	;;
vector)
	# Other CPUs have no vector code to leave out.
	has 'X86_64|ARM64' || exit 0
	if has ARM64; then
		has KERNEL_MODE_NEON || lacks CONFIG_KERNEL_MODE_NEON
		has CPU_LITTLE_ENDIAN || lacks CONFIG_CPU_LITTLE_ENDIAN
	fi
	gcc=$(sed -n 's/^CONFIG_GCC_VERSION=//p' "$kdir/include/config/auto.conf")
	has CC_IS_CLANG || [ "${CONFIG_GCC_VERSION:-${gcc:-0}}" -ge 80000 ] ||
		lacks "clang, or GCC 8 or later"
	;;
*)
	exit 2
	;;
esac
