#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# utf8_lookup_casefold.ko on real volumes.  For a guest that has it in /, with
# utf8_lookup loaded.
#
#   casefold.sh volumes KIND=DEVICE...   each side reads what the other wrote
#   casefold.sh stress DEVICE            load and unload during lookups
#   casefold.sh neighbours DEVICE        livepatches and BPF on the same functions

here=$(dirname "$0")
. "$here/lib.sh"

PATH=$here:$PATH
# Enough for an index
NAMES=600

load()
{
	insmod /utf8_lookup_casefold.ko
}

unload()
{
	rmmod utf8_lookup_casefold
}

is_attached()
{
	grep -q utf8_ "$tracing"/enabled_functions
}

mount_volume()
{
	case ${1%%=*} in
	f2fs) set -- "${1#*=}" -t f2fs ;;
	ext4-encrypted) set -- "${1#*=}" -t ext4 -o test_dummy_encryption ;;
	*) set -- "${1#*=}" -t ext4 ;;
	esac
	mount "$@" /mnt
}

# use VOLUME write|read DIR: e2fsck cannot hash an invalid name, so those get no index.
use()
{
	mount_volume "$1" && folded "$2" "/mnt/$3" "$NAMES" &&
		{ [ "${1%%=*}" != ext4 ] || folded "$2" "/mnt/$3-invalid" 40 invalid; } &&
		umount /mnt
}

# One name in four has marks that meet, so some walks of the trie remain.
speeds_up_a_mounted_volume()
{
	local before
	mount_volume "$1" && folded read /mnt/with "$NAMES" &&
		count_calls utf8ncursor folded read /mnt/with "$NAMES" && before=$calls && load &&
		count_calls utf8ncursor folded read /mnt/with "$NAMES" && unload && umount /mnt &&
		echo "$before walks of the trie without it, $calls with it" &&
		[ $((calls * 3)) -lt "$before" ] && ! is_attached
}

volumes()
{
	for volume; do
		check "${volume%%=*}: write without it" use "$volume" write without
	done
	check "load" load
	for volume; do
		check "${volume%%=*}: read that with it" use "$volume" read without
		check "${volume%%=*}: write with it" use "$volume" write with
	done
	check "unload" unload
	for volume; do
		check "${volume%%=*}: read that without it" use "$volume" read with
	done
	check "it serves a mounted volume" speeds_up_a_mounted_volume "$1"
}

keep_reading()
{
	until [ -e /stop ]; do
		taskset "$1" folded read /mnt/names 100 || return
		echo 2 >/proc/sys/vm/drop_caches
		echo "$1" >>/rounds
	done
}

both_have_read()
{
	: >/rounds
	for _ in $(seq 600); do
		[ "$(sort -u /rounds | wc -l)" = 2 ] && return
		sleep 0.5
	done
	false
}

come_and_go()
{
	local one other status=0
	rm -f /stop
	keep_reading 1 &
	one=$!
	keep_reading 2 &
	other=$!
	for _ in 1 2 3; do
		load && both_have_read && unload || status=1
	done
	touch /stop
	wait "$one" && wait "$other" && return "$status"
}

with_the_graph_tracer()
{
	echo 'utf8_* generic_ci_* ext4_match' >"$tracing"/set_ftrace_filter &&
		echo function_graph >"$tracing"/current_tracer && come_and_go &&
		grep -m 1 utf8_strncasecmp "$tracing"/trace && echo nop >"$tracing"/current_tracer
}

stress()
{
	mount -t ext4 "$1" /mnt && folded write /mnt/names 100
	check "load and unload during lookups" come_and_go
	check "the same with the function-graph tracer" with_the_graph_tracer
}

# gives_way DIFFER MESSAGE: the livepatch's own function stays attached, and no other.
gives_way()
{
	local patch=/sys/kernel/livepatch/casefold_livepatch
	insmod /casefold_livepatch.ko differ="$1" &&
		until [ "$(cat "$patch"/transition)" = 0 ]; do sleep 1; done &&
		dmesg -c >/dev/null && ! load 2>/dev/null &&
		equal "$(dmesg | grep utf8_lookup_casefold: | sort -u | wc -l)" 1 &&
		dmesg | grep "$2" && equal "$(grep -c ^utf8_ "$tracing"/enabled_functions)" 1 &&
		echo 0 >"$patch"/enabled && until rmmod casefold_livepatch 2>/dev/null; do sleep 1; done
}

# A BPF trampoline runs between the callback and the answer.
under_bpf()
{
	attach /mid_change.o "$1" "folded write /mnt/$1 200 && folded read /mnt/$1 200"
}

neighbours()
{
	check "a livepatch that owns a function" gives_way 0 "utf8_strncasecmp_folded(): a livepatch"
	check "a kernel that answers otherwise" gives_way 1 "utf8_strncasecmp_folded() gives other"
	mount -t ext4 "$1" /mnt
	check "load" load
	for function in validate casefold casefold_hash strncasecmp strncasecmp_folded; do
		check "BPF on utf8_$function()" under_bpf utf8_"$function"
	done
}

begin
mkdir -p /mnt
"$@"
finish
