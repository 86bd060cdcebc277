#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317,SC2059 # check() calls the functions
#
# /etc/utf8only.conf, as people save it: apply, --save and status.

private_etc=yes
# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"
enter_workplace

# write FORMAT: an @ stands for the workplace.
write()
{
	printf "$1" | sed "s|@|$work|g" >"$config"
}

# marks_match LIST
marks_match()
{
	prints "$1" "sed -n 's|^\([a-z]*\)  *[0-9]*  *[0-9]*  $work/|\1 |p' | tr '\n' ," utf8only status
}

# means FORMAT MARKS
means()
{
	utf8only off --all && write "$1" && utf8only apply && marks_match "$2"
}

saved()
{
	local odd
	odd=$(printf 'a \\ on #\n\351 ')
	mkdir -p "$odd/sub" && echo "# mine" >"$config" && utf8only on free &&
		utf8only on --save --audit "$odd" && utf8only on --save "$odd" &&
		utf8only off --save "$odd/sub" && equal "$(wc -l <"$config")" 3 &&
		utf8only off free "$odd" && nothing_attached &&
		utf8only apply && refuses "$odd" && allows "$odd/sub" && allows free &&
		utf8only off --save "$odd" "$odd/sub" && equal "$(cat "$config")" "# mine"
}

untidy()
{
	local said
	write '\357\273\277@/with space/not/ off\r\n\r\n  # comment\r\nrelative on\r\n@/missing on\r
@/top sometimes\r\n@/with space\t on # why\r\n@/free audit\r\n'
	said=$(utf8only apply 2>&1)
	equal "$? $(echo "$said" | grep -c -e ':4: "relative on": .* absolute' \
		-e ':6: ".*/top sometimes": .* on, audit or off' -e ':5: .* spelling')" "2 3" &&
		marks_match "audit free,on with space,off with space/not," &&
		utf8only off free "with space" &&
		says 0 "No such file" utf8only apply "$work/missing" && nothing_attached
}

# Version 1.1.0 read these so, and so they stay.
keeps_its_meaning()
{
	mkdir "top ON #" "top on#x" "$(printf 'c\rr')" "$(printf 'top\302\240')" &&
		means '@/top ON # audit\n@/top on#x on\n' "audit top ON #,on top on#x," &&
		means '@/c\rr\ron\n# a\rb\n@/top\302\240 on\n' \
			"$(printf 'on c\\x0dr,on top\302\240,')" &&
		means '@/top audit\n@//top/./sub/.. on\n@/free on\n@/free off\n\0\0\0' "audit top,"
}

cr_alone()
{
	means '# comment\r@/top on\r\r@/free audit\r' "audit free,on top," &&
		utf8only off --save free && utf8only on --save "with space" &&
		equal "$(tr '\r' , <"$config")" "# comment,$work/top on,,$work/with space on," &&
		means '# comment\r@/top on\r\n@/free on\n' "on free,on top,"
}

# is_refused_whole FORMAT
is_refused_whole()
{
	utf8only off --all && printf "$1" >"$config" && says 2 UTF-16 utf8only apply &&
		says 2 UTF-16 utf8only on --save top && says 2 UTF-16 utf8only off --all --save &&
		printf "$1" | cmp - "$config" && rm "$config" && marks_match ""
}

utf16()
{
	is_refused_whole '\377\376/\0a\0 \0o\0n\0\n\0' && is_refused_whole '\376\377\0#\0\n' &&
		is_refused_whole '#\0\n\0/\0' && is_refused_whole '\0#\0\n\0/' &&
		is_refused_whole '\0\0\0#\0\0\0\n'
}

nuls_are_kept()
{
	printf '# mine\n/\0a\0\n\0/\0b\0\n' | tee before >"$config"
	equal "$(utf8only apply 2>&1 | grep -c NUL)" 2 && utf8only on --save top &&
		echo "$work/top on" | cat before - | cmp - "$config"
}

status_of_lines()
{
	echo "none $work/disk tmpfs noauto 0 0" >>/etc/fstab
	mkdir disk && utf8only off --all &&
		write '@/top on\n@/tpo on\n@/t* on\n@/disk on\n@/disk/a on\n@/free on\nx\n' &&
		exits 2 utf8only apply && utf8only off free && marks_match "on top," &&
		status_has 'line 1, ".*/top on": in force$' &&
		status_has 'line 2, .*: not in force: .*spelling' &&
		status_has 'line 3, .*: not in force: .*patterns' &&
		status_has 'line 4, .*: not in force: not mounted yet' &&
		status_has 'line 5, .*: not in force: not mounted yet' &&
		status_has 'line 6, .*: not in force: it has no mark' &&
		status_has 'line 7, "x": not in force'
}

# The package of a mount unit puts it below /usr or /lib.
vendor_units()
{
	local units=/usr/lib/systemd
	mkdir -p "$units" vendor && mount -t tmpfs none "$units" && mkdir "$units"/system &&
		printf '[Mount]\nWhere=%s\n' "$work/vendor" >"$units"/system/vendor.mount &&
		means '@/vendor on\n' "" && status_has 'not mounted yet' &&
		mkdir -p /etc/systemd/system && ln -s /dev/null /etc/systemd/system/vendor.mount &&
		means '@/vendor on\n' "on vendor,"
}

# A mark whose line could not be written is an unsaved one, which no reload ends.
failed_save()
{
	means '' "" && mkdir "$config.new" && says 2 "until the next boot" utf8only on --save top &&
		rmdir "$config.new" && utf8only apply --prune / && marks_match "on top,"
}

users_link()
{
	mkdir -m 777 share share/legacy && means '@/share on\n@/share/legacy off\n' \
		"on share,off share/legacy," && rmdir share/legacy &&
		namer nobody ln -s . share/legacy &&
		says 2 ":2: .*share/legacy is a symbolic link that root does not own" utf8only apply &&
		refuses share
}

# The exemption comes first by its spelling, and has to hold all the same.
roots_links()
{
	ln -s top/../top z && ln -s "$work/top/sub" a && ln -s loop loop &&
		means '@/a off\n@/z on\n' "on top,off top/sub," &&
		write '@/loop on\n' && says 2 "Too many levels" utf8only apply
}

prune()
{
	means '@/top on\n@/top/sub off\n@/free on\n@/share on\n' \
		"on free,on share,on top,off top/sub," && utf8only on "with space" &&
		write '@/top/sub off\n@/free onn\n@/share/../share audit\n' &&
		exits 2 utf8only apply --prune &&
		marks_match "on free,audit share,on with space," &&
		utf8only off --all --save && equal "$(cat "$config")" "$work/free onn" && nothing_attached
}

mkdir -p top/sub free "with space/not"

check "--save and apply" saved
check "an untidy file" untidy
check "ON, a no-break space and on#note" \
	means '@/top ON\n@/free\302\240audit\n@/with space on#note\n' "audit free,on top,on with space,"
check "odd lines keep their meaning" keeps_its_meaning
check "lines that end in CR" cr_alone
check "UTF-16 is refused and left untouched" utf16
check "lines with NULs are named and kept" nuls_are_kept
check "status tells a typo from a disk to come" status_of_lines
check "mount units of packages are seen, unless they are masked" vendor_units
check "a reload keeps a mark that could not be saved" failed_save
check "a user's link is not followed" users_link
check "root's links are" roots_links
check "--prune and --all" prune
finish
