#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# What around utf8only could end its rule in silence.  For a guest: it changes
# sysctls and mounts.

private_etc=yes
# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"
enter_workplace

sandboxed()
{
	says 2 "marks are unknown" namer sandbox utf8only status &&
		says 2 "marks are unknown" namer sandbox utf8only off top &&
		says 2 "marks are unknown" namer sandbox utf8only watch && refuses top
}

# without SYSCTL
without()
{
	local status
	sysctl -qw "$1=0"
	says 2 "sysctl $1=1" utf8only on free &&
		says 2 "sysctl $1=1" sh -c 'utf8only status >/dev/null'
	status=$?
	sysctl -qw "$1=1" && refuses top && return "$status"
}

# covered MOUNT_ARGUMENTS...
covered()
{
	utf8only on point && mount "$@" point && utf8only on point && marks_are 3 &&
		utf8only off point && marks_are 1 && umount point && allows point
}

moved_is_not_covered()
{
	utf8only on point && mv point moved && mkdir point && utf8only on point &&
		utf8only off point && refuses moved && utf8only off moved
}

real_disks()
{
	local said
	mkdir -p /run/lock /dev/shm && mount -t tmpfs none /run/lock && mount -t tmpfs none /dev/shm &&
		said=$(utf8only on / 2>&1) && utf8only off / &&
		equal "$(echo "$said" | cut -d : -f 2 | xargs)" "/etc $work"
}

private_bpffs()
{
	says 0 "ends with the namespace" unshare -m sh -c \
		'mount -t bpf -o mode=700 none /sys/fs/bpf && utf8only on free' &&
		prints "" cat sh -c "unshare -m utf8only on top 2>&1"
}

open_bpffs()
{
	mount -t bpf none /sys/fs/bpf && namer nobody mkdir "$pins" &&
		says 2 "not root's alone" utf8only on free &&
		says 2 "not root's alone" utf8only status && rmdir "$pins" &&
		namer nobody namer lock /sys/fs/bpf | {
			read -r _ && timeout 100 utf8only on free
			touch stop
		} && refuses free && utf8only off free && chmod 777 /sys/fs/bpf &&
		says 2 "mode 700" utf8only on free && umount /sys/fs/bpf
}

mkdir top free point elsewhere
check "on" utf8only on top
check "where bpf() is denied, nothing changes" sandboxed
check "kernel.ftrace_enabled=0" without kernel.ftrace_enabled
check "net.core.bpf_jit_enable=0" without net.core.bpf_jit_enable
check "off ends a covered mark" covered -t tmpfs none
check "also under a bind mount" covered -o bind elsewhere
check "but not one that has moved" moved_is_not_covered
check "on / names real filesystems" real_disks
check "a bpffs of one namespace" private_bpffs
check "off --all" utf8only off --all
check "nothing is left" nothing_attached
check "a bpffs that users can write in" open_bpffs
finish
