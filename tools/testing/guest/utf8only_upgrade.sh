#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# From an earlier version to this one, in the guest that suites/systemd.py has booted.

# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"

version=$(cat old-version)

running()
{
	utf8only off /srv/share && touch "/srv/share/$old" &&
		utf8only apply && rm "/srv/share/$old" &&
		equal "$(utf8only --version)" "utf8only $version" && utf8only on --audit /srv/unsaved &&
		allows /srv/unsaved && refuses /srv/share && allows /srv/share/legacy
}

# The race fails if one bad name gets through.
no_gap()
{
	local hooks
	hooks=$(stat -c %i "$pins"/hooks)
	nice namer race /srv/share /srv/share/legacy /srv/toggled &
	dpkg -i --force-depends utf8only_*.deb && [ "$(stat -c %i "$pins"/hooks)" != "$hooks" ] &&
		utf8only on /srv/toggled && eventually status_has "^on  *[1-9].* /srv/toggled"
	set -- $?
	touch stop
	wait $! && return "$1"
}

marks_are_kept()
{
	status_has "^audit  *0  *1  /srv/unsaved$" && status_has "^on  *[1-9].* /srv/share$" &&
		prints 3 "grep -c ': in force'" utf8only status
}

follows_mounts()
{
	mount -t tmpfs none /mnt/later && namer await /mnt/later &&
		systemctl is-enabled utf8only.service utf8only.path
}

deleted_line()
{
	sed -i /share/d "$config" && systemctl reload utf8only && allows /srv/share &&
		status_has /srv/unsaved
}

check "$version runs" running
check "the upgrade leaves no gap" no_gap
check "the marks and their counts are taken over" marks_are_kept
# 1.1.0 did not remember names.
[ "$version" = 1.1.0 ] || check "a name that was removed before it comes back" touch "/srv/share/$old"
check "the new service follows mounts" follows_mounts
check "a mark of $version goes with its line" deleted_line
finish
