#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# Usage: copy.sh [CHECK]
#
# utf8casefold copy into a casefolded directory.  host/test_copy.py has what needs none.

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"

# target [OPTION...]: a new volume, and an empty source
target()
{
	cd / && umount /mnt /old 2>/dev/null
	new_image /old.img -O project,ea_inode -b 4096 -I 256 2>/dev/null &&
		new_image /new.img -O project -b 4096 -I 256 -e continue -E "$STRICT" "$@" 2>/dev/null &&
		mount /old.img /old && mount /new.img /mnt && mkdir /mnt/share && chattr +F /mnt/share &&
		cd /old && rmdir lost+found
}

copy()
{
	utf8casefold copy "$@" /old /mnt/share
}

# refused SOURCE PATTERN [TARGET]: these commands fill the two.  --force does not help.
refused()
{
	local before said
	rm -rf /old/* /old/.[!.]* /mnt/share/* && eval "$1" && (cd /mnt/share && eval "${3:-}") || return
	before=$(ls -lRA /mnt/share)
	said=$(copy --force)
	equal $? 1 && echo "$said" | grep -e "$2" && equal "$(ls -lRA /mnt/share)" "$before"
}

twins()
{
	target && refused "echo 1 >Report.txt; echo 2 >report.txt" "report.txt: collides" &&
		refused "mkdir -m 700 HR; mkdir hr" "must not merge.* mode" &&
		refused "mkdir A a; chattr -p 7 A" "must not merge.* project ID" &&
		refused "mkdir A a; chattr +d A" "must not merge.* flags" &&
		refused "mkdir A a; setfattr -n user.x A" "must not merge.* extended" &&
		refused "mkdir Docs; ln -s Docs docs" "docs: collides with Docs; it is a symbolic" &&
		refused "touch Notes; mkdir notes" "only one of them is a directory" &&
		refused "touch win.h; ln -s win.h Win.h" "Win.h: collides with win.h" &&
		refused "mkdir A a; touch A/x a/X" "A/x: collides"
}

names()
{
	target && refused "touch 'caf$(printf '\351')'" "invalid at byte 3" &&
		refused "touch '.$(printf '\302\255')'" "collides with \.$" &&
		! dmesg | grep "EXT4-fs error"
}

the_target()
{
	target && refused "echo 1 >Readme" "overwrite.*spelling" "cp -a /old/Readme README" &&
		refused "mkdir hr" "must not merge.* mode" "mkdir -m 700 HR" &&
		refused "mkdir hr" "must not merge.* project ID" "mkdir HR; chattr -p 7 HR" &&
		refused "mkdir a; echo 1 >a/x" "overwrite" "mkdir A; echo 2 >A/X" &&
		refused "touch '.$(printf '\302\255')' a" "collides with \.$" "cp -a /old/a ." &&
		! dmesg | grep "EXT4-fs error"
}

below_a_plain_target()
{
	target && mkdir share && touch share/a share/A a A &&
		equal "$(utf8casefold copy /old /mnt 2>/dev/null)" "/old/share/a: collides with A"
}

harmless_merges()
{
	target && mkdir Meshes meshes && touch Meshes/a meshes/b && copy && copy &&
		equal "$(cd /mnt/share && echo */*)" "Meshes/a Meshes/b" &&
		mv /mnt/share/Meshes /mnt/share/x && mv /mnt/share/x /mnt/share/MESHES &&
		copy | grep 'MESHES: the source has no such name' && copy --force
}

locked_twins()
{
	target && mkdir A a && touch A/x a/y && touch -d 2015-01-01 A && chattr -p 7 A a A/x . &&
		chattr +i A a A/x . && copy && copy && lsattr -dp /mnt/share /mnt/share/a /mnt/share/a/x >/listed &&
		equal "$(grep -c '^ *7 ----i' /listed)" 3
}

# Each takes more than a block.
large_attributes()
{
	target && touch fork acl && setfattr -n user.fork -v "$(printf %05000d 1)" fork &&
		setfattr -n security.NTACL -v "$(printf %04200d 1)" acl &&
		equal "$(utf8casefold scan /old | grep -c 'needs ea_inode')" 2 &&
		equal "$(copy | grep -c 'not take.*tune2fs -O ea_inode')" 2 && equal "$(ls -A /mnt/share)" "" &&
		umount /mnt && tune2fs -O ea_inode /new.img && mount /new.img /mnt && copy &&
		utf8casefold scan /mnt/share && equal "$(getfattr --only-values -n security.NTACL /mnt/share/acl)" \
			"$(printf %04200d 1)"
}

no_projects()
{
	target -O ^project && refused "touch a; chattr -p 7 a" "a: .*project ID.*tune2fs -O project"
}

a_full_disk()
{
	target && seq 200000 >long && touch short && chattr +i short &&
		dd if=/dev/zero of=/mnt/filler bs=1M count=3 2>/dev/null && exits 2 copy &&
		[ -s /mnt/share/long ] && rm /mnt/filler && copy && cmp long /mnt/share/long &&
		equal "$(ls -A /mnt/share)" "$(ls -A)" && lsattr /mnt/share/short | grep '^-*i'
}

errors()
{
	target && touch a || return
	for option in errors=remount-ro errors=panic; do
		mount -o "remount,$option" /mnt && exits 1 copy && [ ! -e /mnt/share/a ] &&
			copy 2>&1 | grep "$option.*errors=continue" || return
	done
	utf8casefold copy /old /mnt/plain && copy --force && [ -e /mnt/share/A ]
}

mounts()
{
	target && mkdir in /mnt/share/in /old/outside && touch outside/a a || return
	for what in "--bind /mnt/share/in" "--bind /mnt/share" "-t proc none" "--bind outside"; do
		# shellcheck disable=SC2086
		mount $what in && copy --force | grep '/old/in: something is mounted' &&
			exits 1 copy --force && [ ! -e /mnt/share/a ] && umount /old/in || return
	done
	mount --bind outside/a a && exits 1 copy && umount a && copy &&
		mount --bind outside /mnt/share/outside && exits 1 copy --force &&
		umount /mnt/share/outside
}

mkdir -p /old
for each in ${1:-twins names the_target below_a_plain_target harmless_merges locked_twins
	large_attributes no_projects a_full_disk errors mounts}; do
	check "$each" "$each"
done
finish
