#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Apply the series of "make series" to a kernel tree, or bring the tree's copy up to date.
# A tree that does not fit stays untouched.

set -eu
tools=$(cd "$(dirname "$0")" && pwd)

if [ $# != 1 ]; then
	echo "usage: $0 KERNEL_TREE" >&2
	exit 1
fi
sh "$tools/../scripts/need-programs.sh" python3 git
PYTHONPATH=$tools exec python3 -B -m series apply "$1"
