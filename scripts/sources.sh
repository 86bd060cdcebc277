#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Print the files that a build outside a kernel tree needs, for everything that copies
# them.  Documentation/testing.rst says where else a new file has to be named.

set -eu
cd "$(dirname "$0")/.."

for file in Kbuild utf8lookup*.c core/*.[ch] arch/*.h arch/*/*.[ch] bpf/*.c \
	casefold/*.[chS] kunit/Kbuild kunit/*.[ch] include/linux/*.h scripts/optional-modules.sh; do
	case $file in *.mod.c) ;; *) echo "$file" ;; esac
done
