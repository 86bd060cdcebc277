#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# utf8casefold against the kernel, in the guest that suites/hash_only.py has set up.
# Usage: hash_only.sh SEARCHES: "yes" if this kernel searches a directory after a miss.
#
# /dev/vda is an ordinary ext4 volume.  On /dev/vdb, the name MISPLACED is misplaced.  On
# /dev/vdc, libext2fs has placed the names of /odd_names.

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"

searches=$1

status_says()
{
	status_of /mnt/share "$@"
}

all_are_found()
{
	equal "$(listed find /mnt/share </odd_names) $(listed find /mnt/share </other_case)" "0 0"
}

fill_share()
{
	mkdir /mnt/share && status_says "Casefolded: *no" && chattr +F /mnt/share &&
		prints 0 cat listed make /mnt/share </odd_names
}

# How many entries one miss compares.
miss_compares()
{
	count_calls utf8_strncasecmp_folded test ! -e /mnt/share/missing && echo "$calls compared" &&
		test "$calls" "$@"
}

# The manual's way for a tree: scan it, and copy it.  mv would leave its directories unfolded.
move_tree_in()
{
	mkdir -p /mnt/tree/Sub && touch /mnt/tree/Sub/Maße /mnt/tree/Sub/Masse &&
		exits 1 utf8casefold scan /mnt/tree && rm /mnt/tree/Sub/Masse &&
		utf8casefold scan /mnt/tree && cp -a /mnt/tree /mnt/share/copied &&
		[ -e /mnt/share/COPIED/sub/MASSE ] && utf8casefold scan /mnt/share &&
		mv /mnt/tree /mnt/share/moved && [ ! -e /mnt/share/moved/sub ] &&
		equal "$(utf8casefold scan /mnt/share | grep -c 'moved.*not casefolded')" 2 &&
		exits 1 utf8casefold scan /mnt/share/moved
}

last_steps()
{
	status_of /mnt "Next step:.*chattr" &&
		status_says "Next step:.*modprobe" && insmod /utf8_lookup.ko &&
		insmod /utf8_lookup_casefold.ko && status_says "Module: *at work" &&
		status_says "Next step: *none" && status_says "no, the volume is hash-only" &&
		as="namer nobody" status_says "miss: *unknown.*without root" "Next step:.*as root"
}

idle_module()
{
	sysctl -qw kernel.ftrace_enabled=0 && status_says "Next step:.*ftrace_enabled=1" &&
		sysctl -qw kernel.ftrace_enabled=1
}

lost_is()
{
	exits "$1" test -e /mnt/share/MISPLACED
}

check "status asks for tune2fs" mounted /dev/vda status_of /mnt "Next step:.*tune2fs"
check "tune2fs" tune2fs -E "$STRICT" /dev/vda
check "the kernel writes odd names" mounted /dev/vda fill_share
if [ "$searches" = yes ]; then
	check "a miss compares them all" mounted /dev/vda miss_compares -gt 1000
	check "status asks for hash-only" mounted /dev/vda status_says "Next step:.*hash-only /dev/vda"
fi
check "hash-only accepts the kernel's volume" utf8casefold hash-only /dev/vda
check "a miss compares one block" mounted /dev/vda miss_compares -lt 100
check "every name is found" mounted /dev/vda all_are_found
check "hash-only accepts libext2fs's volume" utf8casefold hash-only /dev/vdc
check "every name is found there" mounted /dev/vdc all_are_found
check "a tree moves in" mounted /dev/vda move_tree_in
check "status leads to the end" mounted /dev/vda last_steps
if [ -e /proc/sys ]; then
	check "status notices an idle module" mounted /dev/vda idle_module
else
	skip "status notices an idle module" "this kernel has no sysctls"
fi
check "every name is found with the module" mounted /dev/vda all_are_found

check "a misplaced name is refused" exits 1 utf8casefold hash-only /dev/vdb
[ "$searches" = no ] || check "the search finds that name" mounted /dev/vdb lost_is 0
# The volume has no checksums, so one byte sets the flag.
printf '\3' | dd of=/dev/vdb bs=1 seek=$((1024 + 0x27e)) conv=fsync 2>/dev/null
check "without the search it is lost" mounted /dev/vdb lost_is 1
check "--undo" utf8casefold hash-only --undo /dev/vdb
[ "$searches" = no ] || check "that brings it back" mounted /dev/vdb lost_is 0
finish
