#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A guest's first process: run /job, then reset, which ends the emulator.

/bin/busybox --install -s /bin
export PATH=/bin
mkdir -p /dev /proc /sys /tmp
mount -t devtmpfs dev /dev
mount -t proc proc /proc
ln -s /proc/self/fd /dev/fd
mount -t sysfs sys /sys
dmesg -n 8

# A heartbeat, by which the runner tells a quiet job from a dead kernel.
while sleep 1; do
	printf '\0'
done >/dev/console &

# The kernel log keeps the job's lines whole among the kernel's own.
{
	sh -e /job
	echo "job exited with $?"
} 2>&1 | while IFS= read -r line; do
	printf '%.900s\n' "guest: $line" >/dev/kmsg
done
reboot -f
