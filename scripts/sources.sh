#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Print the kernel code's files, for everything that copies them.  A new file
# that fits one of these patterns has to be named only in Kbuild.
#
#   sources.sh tree      what goes into lib/utf8lookup of a kernel tree
#   sources.sh modules   what a build outside a kernel tree needs

set -eu
cd "$(dirname "$0")/.."

files='Kbuild Kconfig utf8lookup*.[ch] arch/*.h arch/*/*.[ch] bpf/*.c
	kunit/Kbuild kunit/.kunitconfig kunit/*.[ch]'

case $1 in
tree)
	# A patched kernel calls the quick path itself, without the ftrace module.
	files="$files casefold/quick.[ch] casefold/table.[ch]"
	;;
modules)
	files="$files casefold/*.[chS] include/linux/*.h scripts/optional-modules.sh"
	;;
*)
	exit 2
	;;
esac

for file in $files; do
	case $file in *.mod.c) ;; *) echo "$file" ;; esac
done
