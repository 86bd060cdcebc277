#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Print what kbuild has to be told, to build modules for the kernel in KDIR, quoted for xargs.
# Usage: kbuild-flags.sh KDIR

config=$1/include/config/auto.conf

has()
{
	grep -qs "^CONFIG_$1=y" "$config"
}

# The kernel's toolchain, unless the user has named one.  Kbuild ignores CC in the environment.
if has CC_IS_CLANG; then
	case ${CC:-} in
	*clang*) echo "'CC=$CC'" ;;
	*) [ -n "${LLVM:-}" ] || has LD_IS_LLD || echo CC=clang ;;
	esac
	if [ -z "${LLVM:-}" ]; then
		has LD_IS_LLD && echo LLVM=1
		has AS_IS_GNU && echo LLVM_IAS=0
	fi
fi

# Without the tools for BTF, kbuild would fail rather than leave it out.
sh "$(dirname "$0")/optional-modules.sh" "$1" btf >/dev/null ||
	echo CONFIG_DEBUG_INFO_BTF_MODULES=
