#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Build FOLDER/utf8_lookup_report.ko.  Run it from the top directory.
# Usage: build.sh KDIR FOLDER [SETTING...]

set -eu
kdir=$1
folder=$2
shift 2

# shellcheck disable=SC2046
cp -p --parents $(sh scripts/sources.sh) dkms.conf "$folder"
mv "$folder/Kbuild" "$folder/library.mk"
cp -p tools/testing/report/Kbuild tools/testing/report/report.c "$folder"
# It takes all of the library, whatever the kernel has of it, and needs no BTF.
sh scripts/kbuild-flags.sh "$kdir" | MAKEFLAGS='' xargs make -s -j"$(nproc)" -C "$kdir" M="$folder" \
	CONFIG_UTF8_LOOKUP=m CONFIG_UTF8_LOOKUP_UTF16= CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules
