#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# The advice of status and scan, and the harm that it averts.  share.sh has the recipes.
# /dev/vda is blank, and /dev/vdb is an ordinary ext4 volume of 32 MiB.

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"

OWN="Next step:.*volume of their own"

make_share()
{
	mkdir /mnt/share && chattr +F /mnt/share && utf8casefold copy /old /mnt/share &&
		[ -e /mnt/share/DOCS/readme.txt ] &&
		utf8casefold scan /mnt/share
}

own_volume()
{
	mke2fs -q -t ext4 -e continue -E "$STRICT" "$1" && utf8casefold hash-only "$1" &&
		mount -t ext4 -o errors=continue "$1" /mnt && make_share &&
		status_of /mnt/share "Strict: *yes" "is hash-only" '!Warning' && umount /mnt
}

own_image()
{
	truncate -s 8M /share.img && own_volume /share.img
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

# in_other_namespace FOLDER OPTIONS PATTERN...: the overlay is mounted from that folder.
in_other_namespace()
{
	local holder status
	mkdir -p /mnt/lower /mnt/upper /mnt/work /merged && rm -f /ready
	unshare -m sh -c "cd $1 && /mount -t overlay -o $2 none /merged; : >/ready; exec sleep 999" &
	holder=$!
	shift 2
	until [ -e /ready ]; do sleep 0.2; done
	! grep overlay /proc/self/mountinfo && status_of /mnt "$@"
	status=$?
	kill "$holder"
	wait "$holder"
	return "$status"
}

# as_type TYPE: the advice that status holds back would keep the volume from mounting.
as_type()
{
	rm -f /old.img && mke2fs -q -t "$1" /old.img 4M && mount -t "$1" /old.img /mnt &&
		status_of /mnt "$OWN" "mounted as $1" '!tune2fs' && umount /mnt &&
		tune2fs -E "$STRICT" /old.img && ! mount -t "$1" /old.img /mnt
}

long_names()
{
	local name
	name=$(printf 'ก%.0s' $(seq 85))
	mount -t vfat -o utf8 /vfat.img /mnt && touch "/mnt/$name" && utf8casefold scan /mnt &&
		touch "/mnt/${name}x" && ! touch "/old/${name}x" &&
		equal "$(utf8casefold scan /mnt; echo $?)" \
			"/mnt/${name}x: too long: it has 256 bytes, and ext4 allows 255
1" && umount /mnt
}

already_casefolds()
{
	new_image /loose.img -O casefold && ! tune2fs -E "$STRICT" /loose.img &&
		mounted /loose.img status_of /mnt "Strict: *no" "Next step:.*chattr" '!tune2fs' &&
		utf8casefold hash-only /loose.img && mounted /loose.img make_share &&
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

check "status names the conditions" mounted /dev/vdb status_of /mnt "$OWN.*GRUB.*tune2fs -e continue"
check "status spares an overlay" mounted /dev/vdb with_overlay \
	status_of /mnt "$OWN" "overlay on /merged" '!tune2fs'
check "also in another namespace" mounted /dev/vdb in_other_namespace \
	/ lowerdir=/old:/mnt/lower "overlay on /proc/.*/root/merged" '!tune2fs' '!Warning'
check "or with relative paths" mounted /dev/vdb in_other_namespace \
	/mnt lowerdir=lower,upperdir=upper,workdir=work "holds a layer" '!tune2fs'
check "it says which layers it cannot trace" mounted /dev/vdb in_other_namespace \
	/mnt lowerdir=/old:lower "Warning:.*cannot be traced" "$OWN" '!tune2fs'
check "an overlay elsewhere is no obstacle" mounted /dev/vdb in_other_namespace \
	/ lowerdir=/old:/bin "tune2fs" '!Warning'
check "status spares ext3" as_type ext3
check "and ext2" as_type ext2
check "status spares boot files" mounted /dev/vdb with_file boot/grub "boot files"
check "and another system's root" mounted /dev/vdb with_file etc/fstab "system's root"
check "and a kernel without casefolding" mounted /dev/vdb without_unicode
check "a user gets no blind advice" mounted /dev/vdb eval \
	'as="namer nobody" status_of /mnt "Next step:.*as root" "!chattr"'
check "scan lists a name that is too long" long_names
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
