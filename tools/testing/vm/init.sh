#!/bin/busybox sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A guest's first process.

/bin/busybox --install -s /bin
export PATH=/bin
mkdir -p /dev /proc /sys /tmp
mount -t devtmpfs dev /dev
mount -t proc proc /proc
ln -s /proc/self/fd /dev/fd
mount -t sysfs sys /sys
dmesg -n 8
echo 'init: booted' >/dev/kmsg

# A guest with a disk of its own goes on there.
# shellcheck disable=SC1091
[ ! -e /switch ] || . /switch

# A heartbeat, by which the runner tells a quiet job from a dead kernel.
while sleep 1; do
	printf '\0'
done >/dev/console &

exec sh /run-job.sh
