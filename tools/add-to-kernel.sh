#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Apply the series of "make series" to a kernel tree, bring the tree's copy up to date, or
# take it out again.  A tree that does not fit stays untouched.

set -eu
tools=$(cd "$(dirname "$0")" && pwd)

case $#:${1:-} in
2:--remove)
	set -- remove "$2"
	;;
0: | *:-*)
	echo "usage: $0 KERNEL_TREE [PART...]" >&2
	echo "       $0 --remove KERNEL_TREE" >&2
	exit 1
	;;
*)
	set -- apply "$@"
	;;
esac
sh "$tools/../scripts/need-programs.sh" python3 git unifdef
PYTHONPATH=$tools exec python3 -B -m series "$@"
