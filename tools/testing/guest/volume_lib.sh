# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034,SC2317 # the tests use these
#
# What the tests of utf8casefold share, in the guests of with_utf8casefold() in support/guests.py.

here=$(dirname "$0")
. "$here/lib.sh"

PATH=$here:$PATH
STRICT=encoding=utf8,encoding_flags=strict

# busybox's shell prefers its own versions of these to the real ones.
for program in chattr cp losetup lsattr mke2fs mount setfattr tune2fs; do
	eval "$program() { /$program \"\$@\"; }"
done

# mounted DEVICE COMMAND...
mounted()
{
	local status
	mount -t ext4 "$1" /mnt || return
	shift
	"$@"
	status=$?
	umount /mnt && return "$status"
}

# status_of DIR PATTERN...: each matches a line; one that starts with ! matches none.
status_of()
{
	local said pattern
	said=$(${as:-} utf8casefold status "$1") || return
	shift
	for pattern; do
		case $pattern in
		!*) ! echo "$said" | grep -qe "${pattern#!}" ;;
		*) echo "$said" | grep -qe "$pattern" ;;
		esac || { printf '%s\n' "$pattern fails on:" "$said"; return 1; }
	done
}

# new_image FILE [OPTION...]
new_image()
{
	local image="$1"
	shift
	rm -f "$image" && mke2fs -q -t ext4 "$@" "$image" 4M >/dev/null
}

begin
mkdir -p /mnt
