#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Run /job in a guest, then reset, which ends the emulator.

# The kernel log keeps the job's lines whole among the kernel's own.
{
	/bin/sh -e /job
	echo "job exited with $?"
} 2>&1 | while IFS= read -r line; do
	printf '%.900s\n' "guest: $line" >/dev/kmsg
done
# User-Mode Linux would really start again.
grep -q "User Mode Linux" /proc/cpuinfo && poweroff -f
reboot -f
