#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# hash-only keeps away from a volume that is in use, however it is reached.
#
#   in_use.sh loops [PROGRAM]   /dev/vda may be overwritten
#   in_use.sh mmp               /dev/vda and /dev/vdb are one disk, as two machines see it

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"

program=${2:-utf8casefold}

is_refused()
{
	local option said
	for option in "" --undo; do
		said=$(${as:-} "$program" hash-only ${option:+"$option"} "$1" 2>&1)
		equal "$? $(echo "$said" | grep -c 'is in use')" "2 1" || ! echo "$said" || return
	done
}

# afresh COMMAND...: a volume that is mounted read-only shows no sign of that.
afresh()
{
	umount /inner /outer /mnt 2>/dev/null
	losetup -D && new_image /image -O casefold && cat /image >/dev/vda && "$@"
}

mounted_device()
{
	mount -t ext4 -o ro /dev/vda /mnt && is_refused /dev/vda
}

attached_image()
{
	losetup -r /dev/loop0 /image && is_refused /image && losetup -d /dev/loop0 &&
		"$program" hash-only /image
}

as_a_user()
{
	chmod 666 /image && losetup -r /dev/loop0 /image && as="namer nobody" is_refused /image
}

# The namespace has gone by the time of the check, and with it the path that sysfs shows.
other_namespace()
{
	mkdir -p /elsewhere && touch /elsewhere/only && unshare -m sh -c \
		'/mount --bind /image /elsewhere/only && /losetup -r /dev/loop0 /elsewhere/only' &&
		mount -t ext4 -o ro /dev/loop0 /mnt && is_refused /image
}

# second_loop FILE
second_loop()
{
	losetup /dev/loop1 "$1" && "$program" hash-only /dev/loop1 && losetup -r /dev/loop0 "$1" &&
		mount -t ext4 -o ro /dev/loop0 /mnt && is_refused /dev/loop1 && is_refused "$1"
}

loop_on_a_mounted_device()
{
	losetup /dev/loop0 /dev/vda && mount -t ext4 -o ro /dev/vda /mnt && is_refused /dev/loop0
}

two_parts_of_an_image()
{
	cat /image /image >/both && losetup --sizelimit 4M /dev/loop0 /both &&
		losetup -o 4M /dev/loop1 /both && "$program" hash-only /dev/loop0 &&
		"$program" hash-only /dev/loop1
}

# /dev/loop5 gets two partitions of 4 MiB, at 1 and at 5 MiB.
partition()
{
	truncate -s 0 /disk && truncate -s 1M /disk && cat /image /image >>/disk &&
		printf '%s\n' n p 1 2048 10239 n p 2 10240 18431 w | fdisk -u /disk >/dev/null 2>&1
	losetup -P /dev/loop5 /disk && [ -b /dev/loop5p2 ]
}

free_partition()
{
	partition && mount -t ext4 /dev/loop5p2 /mnt && "$program" hash-only /dev/loop5p1 &&
		umount /mnt && losetup -o 5M /dev/loop0 /dev/loop5 &&
		"$program" hash-only /dev/loop5p1 && is_refused /dev/loop5p2
}

# under_a_partition FILE
under_a_partition()
{
	partition && losetup -r -o 1M --sizelimit 4M /dev/loop0 "$1" &&
		mount -t ext4 -o ro /dev/loop0 /mnt && is_refused /dev/loop5p1 &&
		"$program" hash-only /dev/loop5p2
}

loop_on_a_partition()
{
	partition && losetup -r /dev/loop0 /dev/loop5p1 && mount -t ext4 -o ro /dev/loop0 /mnt &&
		losetup -o 1M --sizelimit 4M /dev/loop1 /dev/loop5 && is_refused /dev/loop1
}

# locked FILE
locked()
{
	partition && as="hold_lock $1" is_refused /dev/loop5p1
}

# An immutable file fails the writes of its loop device, and so those of an image on that.
after_a_failed_write()
{
	mkdir -p /inner /outer && mke2fs -qF -t ext4 /dev/vda && mount -t ext4 /dev/vda /outer &&
		mke2fs -q -t ext4 -O ^has_journal /outer/file 8M && losetup /dev/loop0 /outer/file &&
		mount -t ext4 /dev/loop0 /inner && cp --sparse=never /image /inner && sync &&
		chattr +i /outer/file || return
	exits 2 "$program" hash-only /inner/image && exits 2 "$program" hash-only /inner/image
	status=$?
	chattr -i /outer/file && umount /inner && losetup -D && return "$status"
}

loops()
{
	check "a mounted device" afresh mounted_device
	check "the image of a loop device" afresh attached_image
	check "the same for a user, who cannot ask the device" afresh as_a_user
	check "the same from another namespace" afresh other_namespace
	check "a second loop device on an image" afresh second_loop /image
	check "and on a device" afresh second_loop /dev/vda
	check "a loop device on a mounted device" afresh loop_on_a_mounted_device
	check "another part of the image is no obstacle" afresh two_parts_of_an_image
	check "nor is another partition" afresh free_partition
	check "a loop device on the disk, over the partition" afresh under_a_partition /dev/loop5
	check "and on the disk's image" afresh under_a_partition /disk
	check "a loop device on a partition, seen from the disk" afresh loop_on_a_partition
	check "the lock on a partition's image" afresh locked /disk
	check "and on its disk" afresh locked /dev/loop5
	check "a write that failed is not taken for done" afresh after_a_failed_write
}

mounted_on_the_other()
{
	mount -t ext4 /dev/vdb /mnt && utf8casefold hash-only /dev/vda 2>&1 |
		grep "in use on another machine" && umount /mnt
}

is_held()
{
	dd if=/dev/vdb iflag=direct bs=1M 2>/dev/null | grep -q utf8casefold
}

# strace keeps the check going until the other machine has given up.
other_is_kept_out()
{
	local command status
	/strace -o /dev/null -e inject=pread64:delay_exit=500ms:when=4+ \
		utf8casefold hash-only /dev/vda &
	command=$!
	until is_held; do
		sleep 0.5
	done
	# By then it has watched for other machines, and the check has begun.
	sleep 11
	! mount -t ext4 /dev/vdb /mnt && dmesg | grep "Device is already active on another node"
	status=$?
	wait "$command" && return "$status"
}

mmp()
{
	check "a volume that the other machine has mounted" mounted_on_the_other
	check "the other machine cannot mount it during the check" other_is_kept_out
	check "but afterwards" mounted /dev/vdb status_of /mnt "is hash-only"
}

"$1"
finish
