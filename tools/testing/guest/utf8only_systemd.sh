#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# The service, in the guest that suites/systemd.py has set up and booted.

# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"

long=/srv/Документы/Бухгалтерия/Отчёты_за_год/Первый_квартал

unit()
{
	systemctl show --value -p "$1" utf8only.service
}

journal()
{
	journalctl --sync && journalctl -q -u 'utf8only*'
}

# save LINE...
save()
{
	printf '%s\n' "$@" >>"$config" && systemctl reload utf8only
}

# becomes_marked DIR: the time is for people, since emulation is no measure.
becomes_marked()
{
	local ms
	ms=$(namer await "$1") && echo "took $ms ms from the mount to the mark on $1"
}

booted()
{
	echo "took $((($(unit ActiveEnterTimestampMonotonic) - \
		$(unit InactiveExitTimestampMonotonic)) / 1000)) ms to start"
	equal "$(cat /proc/1/comm) $(unit SubState) $(unit NRestarts)" "systemd running 0" &&
		equal "$(grep -c multibyte witness)" 2
}

asleep()
{
	grep -q '/mnt/nas autofs' /proc/mounts && ! grep '/mnt/nas tmpfs' /proc/mounts
}

nothing_is_woken()
{
	marks_are 2 && status_has '"/mnt/nas on": not in force: not mounted yet' &&
		status_has '"/mnt/usb on": not in force: not mounted yet' &&
		utf8only apply && utf8only on --save /srv/local && utf8only scan /mnt && asleep
}

automount()
{
	becomes_marked /mnt/nas && systemctl stop mnt-nas.mount && asleep &&
		becomes_marked /mnt/nas && systemctl stop mnt-nas.mount
}

# The last mount shows that the service has seen those before it.
unrelated_mounts()
{
	local before
	before=$(journal) && utf8only off /srv/local && mkdir /mnt/other || return
	for _ in 1 2 3; do
		mount -t tmpfs none /mnt/other && umount /mnt/other || return
	done
	mount -t tmpfs none /mnt/usb && becomes_marked /mnt/usb && umount /mnt/usb &&
		equal "$(journal)" "$before" && asleep && allows /srv/local && allows /mnt/usb
}

long_name()
{
	mkdir -p "$long" /srv/template/share && save "$long/share on" &&
		mount --bind /srv/template "$long" && becomes_marked "$long"/share && umount "$long"
}

through_a_link()
{
	mkdir /mnt/target && ln -s /mnt/target /srv/link && save "/srv/link on" &&
		mount -t tmpfs none /mnt/target && becomes_marked /mnt/target
}

# Unseen by the service, the new mount takes the numbers of the old.
replaced_mount()
{
	kill -STOP "$(unit MainPID)" && umount /mnt/target && mount -t tmpfs none /mnt/target &&
		kill -CONT "$(unit MainPID)" && becomes_marked /mnt/target
}

# Its types are not in the program that the service has loaded.
late_module()
{
	local module
	for module in $(xargs <btrfs); do
		insmod "$module" 2>/dev/null
	done
	mkdir /mnt/btrfs && mount /dev/vdb /mnt/btrfs && mkdir /mnt/btrfs/share &&
		umount /mnt/btrfs && echo "/mnt/btrfs/share on" >>"$config" &&
		mount /dev/vdb /mnt/btrfs && becomes_marked /mnt/btrfs/share
}

# Nobody ever reads this FUSE device, so every request waits, even one of mount(8).
dead_server()
{
	mkdir /mnt/dead && save "/mnt/dead/share on" && exec 3<>/dev/fuse &&
		/busybox mount -t fuse -o fd=3,rootmode=40000,user_id=0,group_id=0 none /mnt/dead &&
		mount -t tmpfs none /mnt/usb && becomes_marked /mnt/usb && umount /mnt/usb &&
		utf8only on --save /srv/local && status_has 'dead/share on": .* does not answer' &&
		systemctl restart utf8only && equal "$(unit NRestarts)" 0 &&
		journal | grep 'dead/share on": .* does not answer'
}

reload()
{
	mkdir /srv/new /srv/unsaved && utf8only on /srv/unsaved &&
		printf '%s\n' "/srv/new on" "/mnt/usb on" >"$config" && systemctl reload utf8only &&
		refuses /srv/new && refuses /srv/unsaved && allows /srv/local && marks_are 2 &&
		echo "/srv/new onn" >>"$config" && ! systemctl reload utf8only &&
		journal | grep ':3: "/srv/new onn"' && sed -i 3d "$config"
}

without_marks()
{
	utf8only off --all && marks_are 0 &&
		mount -t tmpfs none /mnt/usb && becomes_marked /mnt/usb && umount /mnt/usb &&
		rm -r "$pins" && mount -t tmpfs none /mnt/usb && becomes_marked /mnt/usb
}

removed()
{
	dpkg --purge utf8only && [ ! -e "$pins" ] && eventually allows /mnt/usb &&
		equal "$(systemctl list-units --plain --no-legend --state=active 'utf8only*')" ""
}

installed()
{
	dpkg -i --force-depends utf8only_*.deb && refuses /srv/new
}

without_the_file()
{
	rm "$config" && systemctl reload utf8only && eventually nothing_attached &&
		systemctl restart utf8only && equal "$(unit MainPID)" 0 &&
		utf8only on --save /mnt/usb && eventually systemctl -q is-active utf8only &&
		umount /mnt/usb && mount -t tmpfs none /mnt/usb && becomes_marked /mnt/usb
}

# The boot waits for this same job.  The unit is as it is shipped, and the command never answers.
# Its timeouts make 29 seconds at worst; the clock gets slack, since emulation is no measure.
gives_up_in_time()
{
	local waited
	systemctl stop utf8only utf8only.path && rm -r /etc/systemd/system/utf8only.service.d &&
		systemctl daemon-reload && rm /usr/bin/utf8only &&
		printf '#!/bin/sh\ntrap "" TERM\nexec sleep 999\n' >/usr/bin/utf8only &&
		chmod +x /usr/bin/utf8only && waited=$(date +%s) && ! systemctl start utf8only &&
		waited=$(($(date +%s) - waited)) && journal | grep 'start operation timed out' &&
		echo "it held the start up for $waited s" && [ "$waited" -lt 60 ] &&
		equal "$(unit TimeoutStartUSec) $(unit TimeoutStopUSec)" "25s 1s"
}

check "local filesystems are marked before services start" booted
check "no command wakes an automount or marks a bare mount point" nothing_is_woken
check "an automount is marked each time it comes" automount
check "unrelated mounts do nothing" unrelated_mounts
check "a mount point that is too long for a unit's name" long_name
check "a mount at the end of a link" through_a_link
check "a mount that is replaced at once" replaced_mount
check "a filesystem whose module comes late" late_module
check "a dead server holds nothing else up" dead_server
check "reload makes the saved marks match the file" reload
check "a mount is marked after the last mark, or the pins, have gone" without_marks
check "removing the package ends the rule" removed
check "installing it applies the file" installed
check "nothing runs without the file, and --save starts it" without_the_file
check "a start that hangs is given up within the promised 30 seconds" gives_up_in_time
finish
