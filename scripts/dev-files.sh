#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What another module needs to build against this one.  For make and DKMS, from
# the top directory; FOLDER is .../lib/modules/RELEASE/utf8lookup.
#
#   dev-files.sh install FOLDER Module.symvers
#   dev-files.sh remove FOLDER

set -eu
umask 022

header=include/linux/utf8lookup.h
modules=$(dirname "$2")

case $1 in
install)
	install -D -m 644 $header "$2/$header"
	install -m 644 "$3" "$2/Module.symvers"
	;;
remove)
	[ -d "$2" ] || exit 0
	# They belong to whichever version is installed, and go with the last.
	[ -z "$(find "$modules/" -name 'utf8_lookup.ko*')" ] || exit 0
	rm -f "$2/$header" "$2/Module.symvers" "$2/kdir"
	find "$2" -type d -empty -delete
	;;
*)
	exit 2
	;;
esac
