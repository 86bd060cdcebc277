#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317 # check() calls the functions
#
# Usage: filesystems.sh write|read KIND=DEVICE...
#
# KIND is ext4-strict, ext4, vfat, exfat or tmpfs-strict.  "write" wants a new
# filesystem (on ext4, with a casefolded directory "names") and fills it; both
# modes then list it.  Apart from the lines on calls of utf8_lookup, the output
# is the same on every kernel that handles names in the same way.

here=$(dirname "$0")
names=${OUTPUT:-$here}/names
. "$here/lib.sh"

mount_as()
{
	case $kind in
	ext4*) mount -t ext4 "$device" "$top" ;;
	vfat) mount -t vfat -o utf8 "$device" "$top" ;;
	exfat) mount -t exfat -o iocharset=utf8 "$device" "$top" ;;
	tmpfs-strict)
		mount -t tmpfs -o casefold,strict_encoding "$device" "$top" &&
			mkdir "$top/names" && "$names" casefold "$top/names"
		;;
	*) false ;;
	esac && mkdir -p "$top/names"
}

# From the disk, and not from the dentry cache.
remount()
{
	[ "$kind" = tmpfs-strict ] || { umount "$top" && mount_as; }
}

write_names()
{
	case $kind in
	ext4) errnos=0 ;;
	exfat) errnos=EILSEQ,EOVERFLOW ;;
	*) errnos=EINVAL ;;
	esac
	set -- "$names" "$errnos" "$top/names"

	case $kind in
	*fat) helper=utf8_lookup_to_utf16 ;;
	*) helper=utf8_lookup_validate ;;
	esac
	if grep -qw "$helper" /proc/kallsyms; then
		count_calls "$helper" "$@" && echo "$kind: $calls calls of utf8_lookup"
	else
		"$@"
	fi
}

begin
[ $# -ge 2 ] || skip_all "no devices given"
mode=$1
shift
top=$(mktemp -d)

for volume; do
	kind=${volume%%=*}
	device=${volume#*=}
	check "$kind: mount" mount_as
	if [ "$mode" = write ]; then
		check "$kind: write" write_names
		check "$kind: remount" remount
	fi
	check "$kind: list" "$names" list "$top/names"
	check "$kind: unmount" umount "$top"
done
rmdir "$top"
finish
