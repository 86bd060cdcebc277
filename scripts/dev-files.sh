#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# What another module needs to build against this one.  For make and DKMS, from
# the top directory; FOLDER is .../lib/modules/RELEASE/utf8lookup.
#
#   dev-files.sh install FOLDER Module.symvers [DKMS_TREE]
#   dev-files.sh remove FOLDER

set -eu
umask 022

header=include/linux/utf8lookup.h
modules=$(dirname "$2")

# When DKMS removes 1.0.0, that version's script deletes these files, whoever
# put them there.  DKMS lets a file in /etc override the script, so we keep one
# there for as long as DKMS knows 1.0.0.
override=/etc/dkms/utf8lookup-1.0.0-${modules##*/}.conf
no_script='POST_REMOVE="" # a later utf8lookup owns the header now'

case $1 in
install)
	install -D -m 644 $header "$2/$header"
	install -m 644 "$3" "$2/Module.symvers"
	if [ $# = 4 ] && [ -d "$4/utf8lookup/1.0.0" ]; then
		grep -qsxF "$no_script" "$override" || echo "$no_script" >>"$override"
		touch "$2/overrides-1.0.0"
	fi
	;;
remove)
	[ -d "$2" ] || exit 0
	# They belong to whichever version is installed, and go with the last.
	[ -z "$(find "$modules/" -name 'utf8_lookup.ko*')" ] || exit 0
	if [ -e "$2/overrides-1.0.0" ] && [ -e "$override" ]; then
		sed -i "/^$no_script\$/d" "$override"
		[ -s "$override" ] || rm "$override"
	fi
	rm -f "$2/$header" "$2/Module.symvers" "$2/kdir" "$2/overrides-1.0.0"
	find "$2" -type d -empty -delete
	;;
*)
	exit 2
	;;
esac
