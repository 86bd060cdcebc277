#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# utf8only when it is killed, raced and flooded.  For a guest that has strace.

private_etc=yes
# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"
enter_workplace

hook_count()
{
	find "$pins"/hooks -type f | wc -l
}

# What tar does to an old bad name must not lose the file.
old_name_returns()
{
	rm "top/$old" && touch "top/$old"
}

is_whole()
{
	equal "$(hook_count)" "$all_hooks" && old_name_returns && refuses top
}

# killed_at_each STEP CALL ARGUMENTS...: whatever is left is harmless, and "on" mends it.
killed_at_each()
{
	local step="$1" call="$2" count=1
	shift 2
	until strace -o /dev/null -e "inject=$call:signal=KILL:when=$count" utf8only "$@"; do
		old_name_returns && utf8only on top && is_whole || ! echo "killed at $count" || return
		[ "$1" = off ] || utf8only off top || return
		count=$((count + step))
	done 2>/dev/null
	echo "killed up to call $((count - step)) of $call" && [ "$count" -gt 1 ]
}

# repairs ARGUMENTS...
repairs()
{
	rm "$pins"/hooks/inode_unlink &&
		says 2 "hooks are missing" sh -c 'utf8only status >/dev/null' &&
		utf8only "$@" && is_whole && marks_are 1
}

# The last round starts with a full map, whose names have all come back once.
any_history()
{
	local dir
	mkdir lots && mount -t tmpfs -o nr_inodes=0 none lots || return
	for dir in lots/1 lots/2 lots/3 lots/last; do
		mkdir "$dir" && namer make "$dir" 50000 && utf8only on "$dir" &&
			namer remove "$dir" 50000 && exits 0 namer make "$dir" 50000 || return
	done
	umount lots
}

save_beside_reload()
{
	local round
	for round in 1 2 3 4 5 6; do
		mkdir "saved$round" || return
		utf8only apply --prune / &
		utf8only on --save "saved$round" && wait $! && refuses "saved$round" || return
	done
}

# A hook that runs past the end of a name makes millions of reads.  One that stays
# within the 255 bytes makes about 130.
shrinking_parent()
{
	count_calls copy_from_kernel_nofault namer shrink top 500 &&
		echo "$calls reads for 500 names" && [ "$calls" -gt 500 ] && [ "$calls" -lt 250000 ]
}

quick_mounts()
{
	local service status
	mkdir point last && printf "none $work/%s tmpfs noauto 0 0\n" point last >/etc/fstab &&
		printf "$work/%s on\n" point last top >"$config" && utf8only off top || return
	utf8only apply --follow 2>/dev/null &
	service=$!
	eventually status_has "^on .*/top$" && for _ in $(seq 200); do
		mount -t tmpfs none point && umount -l point
	done && mount -t tmpfs none last && namer await last && allows point
	status=$?
	kill "$service"
	return "$status"
}

# follows_without PIN: the service marks a new mount although the pin has been removed.
follows_without()
{
	local service status
	mkdir -p "la ter" && printf 'none %s\\040ter tmpfs noauto 0 0\n' "$work/la" >/etc/fstab &&
		printf "$work/%s on\n" "la ter" top >"$config" && utf8only off --all || return
	utf8only apply --follow &
	service=$!
	eventually status_has "^on .*/top$" && rm "$pins/$1" && mount -t tmpfs none "la ter" &&
		namer await "la ter" && eventually status_has "^on .*/la ter$" &&
		equal "$(hook_count)" "$all_hooks" && umount "la ter"
	status=$?
	kill "$service"
	wait
	return "$status"
}

# One check of the links opens every hook's pin, which is too much to do for each line.
many_lines()
{
	local service status opened
	seq 200 | sed "s,.*,$work/many/& on," >"$config" && utf8only off --all &&
		cut -d ' ' -f 1 "$config" | xargs mkdir -p || return
	strace -D -o calls -e bpf utf8only apply --follow &
	service=$!
	eventually marks_are 200
	status=$?
	kill "$service"
	wait
	opened=$(grep -c 'BPF_OBJ_GET,' calls)
	echo "$opened pins opened for 200 lines" && [ "$status" = 0 ] &&
		[ "$opened" -ge "$all_hooks" ] && [ "$opened" -lt $((200 * all_hooks / 2)) ]
}

mkdir top
touch "top/$old"
check "on" utf8only on top
all_hooks=$(hook_count)
check "off, killed at each unlink" killed_at_each 1 unlink off top
check "on, killed as it pins" killed_at_each 7 mkdir on top
check "status finds a missing hook, and on repairs it" repairs on top
check "so does apply" repairs apply
check "50,000 names come back after any history" any_history
check "a reload beside --save" save_beside_reload
check "a parent that is renamed keeps no hook busy" shrinking_parent
check "quick mounts never mark the bare point" quick_mounts
check "the service outlives the loss of a hook" follows_without hooks/path_link
check "and of a map" follows_without events
check "the service checks its links once for many lines" many_lines
finish
