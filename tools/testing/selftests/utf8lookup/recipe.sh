#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# The three recipes of casefold.rst, what they break, the way back, and the advice of status.
# /dev/vda is blank, and /dev/vdb is an ordinary ext4 volume of 32 MiB.

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"

OWN="Next step:.*volume of their own"

# make_share OLD CP_OPTION
make_share()
{
	mkdir /mnt/share && chattr +F /mnt/share && utf8casefold scan "$1" &&
		cp "$2" "$1/." /mnt/share && [ -e /mnt/share/DOCS/readme.txt ] &&
		utf8casefold scan /mnt/share
}

own_volume()
{
	mke2fs -q -t ext4 -e continue -E "$STRICT" "$1" && utf8casefold hash-only "$1" &&
		mount -t ext4 -o errors=continue "$1" /mnt && make_share /old -a &&
		status_of /mnt/share "Strict: *yes" "is hash-only" '!Warning' && umount /mnt
}

own_image()
{
	truncate -s 8M /share.img && own_volume /share.img
}

fill_most()
{
	cp -a /old /mnt && dd if=/dev/zero of=/mnt/old/big bs=1M count=16
}

convert_in_place()
{
	make_share /mnt/old -al && rm -r /mnt/old && [ -s /mnt/share/BIG ] &&
		! cp -a /mnt/share /mnt/copy 2>/dev/null && rm -r /mnt/copy &&
		status_of /mnt/share "Strict: *yes" "is hash-only"
}

existing_volume()
{
	tune2fs -E "$STRICT" /dev/vdb && utf8casefold hash-only /dev/vdb &&
		mounted /dev/vdb convert_in_place
}

# with_overlay COMMAND...: one of its layers is on /mnt.
with_overlay()
{
	local status
	mkdir -p "/mnt/a layer" /merged &&
		mount -t overlay -o "lowerdir=/old:/mnt/a layer" none /merged || return
	"$@"
	status=$?
	umount /merged && return "$status"
}

casefolded_directories()
{
	find /mnt -xdev -type d -exec /lsattr -d {} + | grep '^[^ ]*F'
}

move_out()
{
	equal "$(casefolded_directories | wc -l)" 2 && mkdir /mnt/plain &&
		cp -al /mnt/share/. /mnt/plain && rm -r /mnt/share && ! casefolded_directories
}

way_back()
{
	utf8casefold hash-only --undo /dev/vdb && ! tune2fs -O ^casefold /dev/vdb &&
		mounted /dev/vdb move_out && /e2fsck -fp /dev/vdb && tune2fs -O ^casefold /dev/vdb &&
		mounted /dev/vdb test -s /mnt/plain/big
}

already_casefolds()
{
	new_image /loose.img -O casefold && ! tune2fs -E "$STRICT" /loose.img &&
		mounted /loose.img status_of /mnt "Strict: *no" "Next step:.*chattr" '!tune2fs' &&
		utf8casefold hash-only /loose.img && mounted /loose.img make_share /old -a &&
		mounted /loose.img status_of /mnt/share "is hash-only"
}

# loses_a_twin COMMAND...
loses_a_twin()
{
	mkdir -p /twins/A /twins/a && echo 1 >/twins/A/x && echo 22 >/twins/a/X &&
		equal "$("$@" /twins/. /mnt/share 2>&1)" "" &&
		equal "$(find /mnt/share/a -type f | wc -l)" 1 && rm -r /mnt/share/a &&
		utf8casefold scan /twins | grep 'A/x: collides with /twins/a/X'
}

as_the_root()
{
	local status
	mkdir /mnt/dev /mnt/proc /mnt/sys && cp -a /lib* /utf8casefold /mnt || return
	for folder in dev proc sys; do
		mount --bind "/$folder" "/mnt/$folder"
	done
	as="chroot /mnt" status_of / "$OWN" "holds a system's root" '!tune2fs'
	status=$?
	umount /mnt/dev /mnt/proc /mnt/sys && return "$status"
}

with_file()
{
	mkdir -p "/mnt/$1" && status_of /mnt "$OWN" "$2" '!tune2fs' &&
		(cd /mnt && rmdir -p "$1")
}

as_boot()
{
	mkdir /boot && mount -t ext4 /dev/vda /boot &&
		status_of /boot "$OWN" "boot files" '!tune2fs' && umount /boot
}

# No kernel of the tests has ext4 without CONFIG_UNICODE, so this hides what sysfs says.
without_unicode()
{
	mount -t tmpfs none /sys/fs/ext4/features &&
		status_of /mnt "Next step:.*CONFIG_UNICODE" '!tune2fs' && umount /sys/fs/ext4/features
}

warns_of_errors()
{
	mount -t ext4 -o errors=panic /share.img /mnt &&
		status_of /mnt/share "Warning:.*errors=panic.*halt" && umount /mnt &&
		tune2fs -e remount-ro /share.img &&
		mounted /share.img status_of /mnt/share "Warning:.*errors=remount-ro.*read-only"
}

# The command that status prints has to work as it stands.
names_the_image()
{
	local step
	new_image "/it's mine.img" &&
		step=$(mounted "/it's mine.img" utf8casefold status /mnt | sed -n 's/^Next.*run: //p') &&
		echo "$step" && eval "$step" && utf8casefold hash-only "/it's mine.img"
}

names_the_offset()
{
	new_image /part.img && cat /part.img /part.img >/disk.img &&
		mount -t ext4 -o offset=4194304 /disk.img /mnt &&
		status_of /mnt "losetup.* -o 4194304 /disk.img" && umount /mnt
}

# In the namespace that attached it, /other.img was another file.
names_no_other_image()
{
	new_image /other.img && unshare -m sh -c \
		'/mount --bind /part.img /other.img && /losetup /dev/loop7 /other.img' &&
		mounted /dev/loop7 status_of /mnt "tune2fs .* /dev/loop7" && losetup -d /dev/loop7
}

on_tmpfs()
{
	mount -t tmpfs none /tmp && status_of /tmp "Next step: *tmpfs cannot casefold" '!chattr'
}

mkdir -p /old/Docs && echo text >/old/Docs/README.txt
check "a volume of its own" own_volume /dev/vda
check "the same in an image" own_image
check "cp loses a twin silently, and scan says so" mounted /dev/vda loses_a_twin cp -a
check "so does rsync" mounted /dev/vda loses_a_twin rsync -a

check "an existing volume is filled" mounted /dev/vdb fill_most
check "status names the conditions" mounted /dev/vdb status_of /mnt "$OWN.*GRUB.*tune2fs"
check "status spares an overlay" mounted /dev/vdb with_overlay \
	status_of /mnt "$OWN" "overlay on /merged" '!tune2fs'
check "status spares boot files" mounted /dev/vdb with_file boot/grub "boot files"
check "and another system's root" mounted /dev/vdb with_file etc/fstab "system's root"
check "and a kernel without casefolding" mounted /dev/vdb without_unicode
check "a user gets no blind advice" mounted /dev/vdb eval \
	'as="namer nobody" status_of /mnt "Next step:.*as root" "!chattr"'
check "it is converted without a copy" existing_volume
check "overlayfs then refuses it" mounted /dev/vdb eval '! with_overlay true'
check "the way back" way_back
check "overlayfs takes it again" mounted /dev/vdb with_overlay true

check "a volume that casefolds already" already_casefolds

mke2fs -q -F -t ext4 /dev/vda
check "status spares the root" mounted /dev/vda as_the_root
check "and /boot" as_boot
check "status warns of errors=" warns_of_errors
check "status names a loop device's image" names_the_image
check "and the place in it" names_the_offset
check "but no other file of that name" names_no_other_image
check "status knows that tmpfs cannot casefold" on_tmpfs
finish
