#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# utf8_lookup_casefold.ko on real volumes.  For a guest that has it in /, with
# utf8_lookup loaded.
#
#   casefold.sh volumes KIND=DEVICE...          each side reads what the other wrote
#   casefold.sh stress STRICT                   load and unload during lookups
#   casefold.sh neighbours STRICT LOOSE         livepatches and BPF on the same functions
#   casefold.sh ibt STRICT LOOSE                the same, where the CPU enforces IBT
#   casefold.sh ftrace_dies WHEN STRICT LOOSE   ftrace_kill() before, during or after the load
#
# STRICT and LOOSE are ext4 volumes with and without a strict encoding.

here=$(dirname "$0")
. "$here/lib.sh"

PATH=$here:$PATH
# Enough for an index
NAMES=600
livepatch=/sys/kernel/livepatch/casefold_livepatch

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
		# This empties the dentry cache, even in a kernel without sysctls.
		mount -o remount /mnt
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

end_livepatch()
{
	echo 0 >"$livepatch"/enabled && until rmmod casefold_livepatch 2>/dev/null; do sleep 1; done
}

start_livepatch()
{
	insmod /casefold_livepatch.ko "$@" &&
		until [ "$(cat "$livepatch"/transition)" = 0 ]; do sleep 1; done
}

# The livepatch's own function stays attached, and no other.
gives_way_to_other_answers()
{
	start_livepatch differ=1 && logs "utf8_strncasecmp_folded() gives other" eval '! load' &&
		equal "$(grep -c ^utf8_ "$tracing"/enabled_functions)" 1 && end_livepatch
}

# Our callback answers most calls, so it must not take them from the livepatch.
livepatch_wins()
{
	local counter=/sys/module/casefold_livepatch/parameters/calls
	echo 2 >/proc/sys/vm/drop_caches && echo 0 >"$counter" &&
		count_calls utf8_strncasecmp_folded folded read /mnt/first 40 &&
		[ "$calls" -gt 40 ] && equal "$(cat "$counter")" "$calls"
}

# logs PATTERN COMMAND...
logs()
{
	local pattern="$1"
	shift
	dmesg -c >/dev/null && "$@" && dmesg | grep "utf8_lookup_casefold: .*$pattern"
}

names_the_sysctl()
{
	sysctl -qw kernel.ftrace_enabled=0 && logs kernel.ftrace_enabled load &&
		sysctl -qw kernel.ftrace_enabled=1 && is_attached && unload
}

mount_both()
{
	mkdir /loose && mount -t ext4 "$1" /mnt && mount -t ext4 "$2" /loose
}

# look_up DIR: all five functions answer some of these names, and hand others over.
look_up()
{
	folded write "/mnt/$1" 40 && folded read "/mnt/$1" 40 &&
		! mkdir "/mnt/$1/$(printf 'x\377')" 2>/dev/null &&
		folded write "/loose/$1" 20 invalid && folded read "/loose/$1" 20 invalid
}

count_walks()
{
	echo 2 >/proc/sys/vm/drop_caches && count_calls utf8ncursor folded read /mnt/first 40
}

# beside_bpf KIND: the BPF programs are attached, and the module is loaded.  It is loaded
# again during lookups.  Beside fentry programs it still has to save most walks of the trie;
# an fexit program has the kernel's own function called.
beside_bpf()
{
	local before reader
	look_up "$1" || return
	until [ -e "/$1-done" ]; do
		folded read "/loose/$1" 20 invalid || exit
		sleep 0.01
	done &
	reader=$!
	unload && load
	touch "/$1-done"
	wait "$reader" && unload && count_walks && before=$calls && load && count_walks &&
		echo "$before walks of the trie without it, $calls with it" &&
		{ [ "$1" = fexit ] || [ $((calls * 3)) -lt "$before" ]; } && look_up "$1-again"
}

# A BPF trampoline runs between the callback and the answer.
under_bpf()
{
	attach /mid_change.o "$1" "folded write /mnt/$1 200 && folded read /mnt/$1 200"
}

# The fentry programs are loaded but not attached, which keeps their trampolines alive.
after_idle_trampolines()
{
	load && attach /fexit.o "$0 inside look_up idle" && unload &&
		attach /fexit.o "$0 inside look_up idle-again"
}

share_functions()
{
	mount_both "$@"
	check "fexit programs after rmmod, on trampolines that were idle" \
		attach --idle /fentry.o "$0 inside after_idle_trampolines"
	check "a livepatch that comes first" start_livepatch
	check "a good load is logged" logs "quick path" load
	check "lookups" look_up first
	check "the livepatch wins" livepatch_wins
	check "fexit programs beside both" attach /fexit.o "$0 inside look_up both"
	check "a livepatch that comes second" eval 'end_livepatch && start_livepatch'
	check "wins too" eval 'livepatch_wins && end_livepatch'
	for kind in fentry fexit; do
		check "$kind programs on all five" attach "/$kind.o" "$0 inside beside_bpf $kind"
	done
}

neighbours()
{
	check "kernel.ftrace_enabled=0 is named" names_the_sysctl
	check "a kernel that answers otherwise" gives_way_to_other_answers
	share_functions "$@"
	for function in validate casefold casefold_hash strncasecmp strncasecmp_folded; do
		check "a kfunc on utf8_$function()" under_bpf utf8_"$function"
	done
}

ibt()
{
	check "IBT is enforced" sh -c 'dmesg | grep "Indirect Branch Tracking enabled"'
	share_functions "$@"
}

# kill_ftrace REGISTRATION
kill_ftrace()
{
	insmod /kill_ftrace.ko registration="$1" \
		address="0x$(awk '$3 == "ftrace_kill" { print $1 }' /proc/kallsyms)"
}

rmmod_waits()
{
	# It never ends.  Through unload(), a subshell would keep our output open for good.
	/bin/rmmod utf8_lookup_casefold >/dev/null 2>&1 &
	for _ in $(seq 100); do
		dmesg | grep "rmmod will wait" && break
		sleep 0.2
	done
	grep "^utf8_lookup_casefold .* Unloading" /proc/modules
}

ftrace_dies()
{
	mount_both "$2" "$3"
	case $1 in
	before)
		kill_ftrace 0
		check "the load is refused" logs "ftrace refuses" eval '! load'
		;;
	during)
		# Two hooks are in place by then.
		kill_ftrace 3
		check "the module stays" logs "has to stay" load
		check "rmmod is refused" eval '! unload'
		;;
	after)
		check "load" load
		kill_ftrace 0
		check "rmmod waits" rmmod_waits
		;;
	esac
	check "lookups still work" look_up first
}

if [ "$1" = inside ]; then
	shift
	"$@"
	exit
fi
begin
mkdir -p /mnt
"$@"
finish
