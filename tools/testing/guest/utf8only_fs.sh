#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317,SC2086 # check() calls the functions
#
# utf8only on many filesystems.  For a guest: it starts nfsd and fills the disks.
# Usage: utf8only_fs.sh EXT4 XFS BTRFS VFAT
#
# /name_list holds names that end in NULs, and /verdicts a digit for each.
# /newer/utf8only is another version of the command.

private_etc=yes
# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"
# shellcheck source=nfs_lib.sh
. "$here/nfs_lib.sh"
enter_workplace

drop_caches()
{
	sync
	echo 3 >/proc/sys/vm/drop_caches
}

# The mount in $1 is empty.
lasting_marks()
{
	mkdir -p "$1/top/a/ways" "$1/free" "$1/doomed" && touch "$1/top/$old" &&
		utf8only on "$1/top" "$1/doomed" && drop_caches &&
		every_way "$1/top/a/ways" $EILSEQ $all_ways && allows "$1/free" &&
		old_name_works "$1/top" && mv "$1/top" "$1/moved" && drop_caches &&
		refuses "$1/moved/a" &&
		rmdir "$1/doomed" && mkdir "$1/heir" && allows "$1/heir" && marks_are 2
}

# ends_with_mount DIR MOUNT_ARGUMENTS...
ends_with_mount()
{
	local dir="$1"
	shift
	umount "$dir" && marks_are 1 && mount "$@" "$dir" && allows "$dir/moved"
}

# The roots of all subvolumes have the same inode number.
subvolumes()
{
	namer subvolume btrfs/one && namer subvolume btrfs/two && utf8only on btrfs/one &&
		namer subvolume btrfs/one/inner && drop_caches && refuses btrfs/one/inner &&
		allows btrfs/two && allows btrfs && mkdir inner &&
		mount -t btrfs -o subvol=one/inner "$1" inner && refuses inner
}

deleted_subvolume()
{
	namer subvolume btrfs/gone && mkdir btrfs/gone/dir &&
		utf8only on btrfs/gone btrfs/gone/dir && marks_are 4 && drop_caches &&
		namer unsubvolume btrfs/gone && marks_are 2 && refuses btrfs/one
}

overlay_without_btf()
{
	insmod /no_btf/overlay.ko && mkdir -p a/dir b c &&
		mount -t overlay -o lowerdir=a:b none c &&
		says 2 "has no BTF" utf8only on c/dir && umount c && rmmod overlay
}

# Over two filesystems, without xino: its own numbers do not last.  Its module
# comes after the hooks, which so far know nothing of its types.
overlay()
{
	insmod /overlay.ko* &&
		mkdir -p "ext4/lower/top/dir$bad" ext4/lower/free upper scratch merged &&
		touch "ext4/lower/top/$old" "ext4/lower/top/dir$bad/file" &&
		mount -t overlay -o lowerdir=ext4/lower,upperdir=upper,workdir=scratch,xino=off \
			none merged &&
		mkdir merged/new && utf8only on merged/top merged/new && drop_caches &&
		old_name_works merged/top && echo more >>"merged/top/dir$bad/file" &&
		drop_caches && refuses merged/top && allows merged/free &&
		every_way merged/new $EILSEQ open mkdir mknod bind link symlink rename &&
		rm -r merged/top && mkdir merged/top && allows merged/top &&
		umount merged && marks_are 1
}

vfat()
{
	mkdir vfat/sub && says 2 "only its root" utf8only on vfat/sub && utf8only on vfat &&
		drop_caches && every_way vfat/sub $EILSEQ open mkdir rename
}

# vfat lets a name of any length reach the hook.
agrees_with_python()
{
	validator_is "$1" && namer each vfat </name_list | cmp - /verdicts
}

watch_names_the_client()
{
	local status
	utf8only watch >events 2>&1 &
	wait_for watching events && exits $EINVAL namer nobody namer mkdir "client/top/$bad" &&
		wait_for " refused uid=65534 .* comm=nfsd " events
	status=$?
	kill $!
	return $status
}

nfs()
{
	local export="$work/ext4/export"
	mkdir -p "$export/top/ways" "$export/free" client && touch "$export/top/$old" &&
		chmod 777 "$export/top" && utf8only on "$export/top" &&
		mount_over_nfs "$export" client &&
		every_way client/top/ways $EINVAL open mkdir mknod link symlink rename &&
		old_name_works client/top && watch_names_the_client &&
		allows client/free && says 2 "only its root" utf8only on client/free &&
		utf8only on client && refuses client/free && allows "$export/free" &&
		umount client && echo 0 >$nfsd/threads && utf8only off "$export/top"
}

hooks()
{
	stat -c %i $pins/hooks
}

# The other version takes the hooks over each time, and the mark on "on" never lapses.
race()
{
	local one other before status=0
	mkdir free toggled
	taskset 1 namer race on free toggled &
	one=$!
	taskset 2 namer race on free toggled &
	other=$!
	for _ in 1 2; do
		before=$(hooks)
		/newer/utf8only on toggled && [ "$(hooks)" != "$before" ] &&
			utf8only off toggled && utf8only on toggled && utf8only off toggled || status=1
	done
	touch stop
	wait $one && wait $other && return $status
}

mkdir on tmpfs ext4 xfs btrfs vfat
check "on" utf8only on on
for mount in "tmpfs none" "ext4 $1" "xfs $2" "btrfs $3"; do
	type=${mount% *}
	mount -t $mount $type
	check "$type: marks last" lasting_marks $type
	[ $type != tmpfs ] || {
		umount tmpfs
		continue
	}
	check "$type: marks end with the mount" ends_with_mount $type -t $mount
done
check "overlayfs without BTF" overlay_without_btf
check "overlayfs" overlay
check "btrfs: subvolumes" subvolumes "$3"
check "btrfs: marks go with their subvolume" deleted_subvolume
mount -t vfat -o utf8 "$4" vfat
check "vfat" vfat
check "the state machine agrees with Python" agrees_with_python state
if [ -e /utf8_lookup_bpf.ko ]; then
	insmod /utf8_lookup.ko
	insmod /utf8_lookup_bpf.ko
	utf8only on on
	check "the kfunc agrees with Python" agrees_with_python kfunc
fi
check "NFS" nfs
check "creators race against on and off" race
finish
