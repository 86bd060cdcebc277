#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# For the guests of suites/test_share.py: one boot's steps, from the manual's blocks in blocks/.
# /dev/vdb is for the backup, and /dev/sdb1 is the new volume.

# shellcheck source=lib.sh
. "$(dirname "$0")/lib.sh"

# manual BLOCK: as if typed into a shell.  Any line that fails ends it.
manual()
{
	bash -c "$(sed '/&&$/!s/$/ || exit/' "blocks/$1")"
}

age()
{
	mkdir -p Docs/sub docs/sub HR hr Meshes meshes team/inner drop project/deep sealed gone &&
	echo 1 >Docs/sub/a && echo 2 >docs/sub/b && echo pay >HR/pay && echo menu >hr/menu &&
	echo 3 >Meshes/Rock.nif && echo 4 >meshes/rock.nif && echo 5 >"$(printf 'caf\351.txt')" &&
	chmod 700 HR &&
	chown 1000:2000 team && chmod 2770 team && chmod 1777 drop &&
	setfacl -m u:1001:rx,d:u:1001:rwx,d:g:2001:r team &&
	echo plan >team/plan && chown 1002:2000 team/plan && setfacl -m g::-,u:1003:rw team/plan &&
	echo bare >team/bare && setfacl -b team/bare &&
	setfattr -n user.DOSATTRIB -v 0x2000 team/plan &&
	setfattr -n security.NTACL -v 0x04000400 team/plan team/inner &&
	echo tool >tool && chown 1000 tool && chmod 4755 tool &&
	ln team/plan drop/link && ln -s team/plan symlink && mkfifo fifo &&
	truncate -s 1G sparse && echo end >>sparse &&
	chattr -p 42 +P project project/deep && echo 6 >project/deep/file &&
	echo 7 >project/kept && ln project/kept project/deep/kept && chattr +i project/kept &&
	echo 8 >log && chattr +a log && echo 9 >sealed/file && chattr +i sealed &&
	echo 10 >" odd * name
-p 7 " && chattr +id " odd * name
-p 7 " &&
	rmdir gone && touch -d 2015-01-01 Docs docs Docs/sub docs/sub Meshes meshes tool
}

describe()
{
	printf '%s: ' "$(printf %s "$1" | tr 'A-Z\n' 'a-z|')"
	stat --printf '%F %a %u:%g %Y' "$1"
	if [ -L "$1" ]; then
		printf ' %s' "$(readlink "$1")"
	elif [ -f "$1" ]; then
		stat --printf ' %h links, %s bytes, %b blocks ' "$1"
		tail -c 4096 "$1" | md5sum
	fi
	[ -L "$1" ] || [ -p "$1" ] || lsattr -dp "$1" | head -n 1 | tr -s ' ' | cut -d ' ' -f 2,3 |
		tr -d FeI-
	getfattr -h -d -m - -e hex "$1" | grep '^[a-z]'
} 2>&1

# Every name with all that it has.  Twins that have merged are one line.
snapshot()
{
	(cd "$1" && find . -exec "$OLDPWD/share.sh" describe_all {} +) | sort -u
}

describe_all()
{
	for name; do
		describe "$name" | tr '\n' ' '
		echo
	done
	exit
}

is_whole()
{
	[ -s /start ] && snapshot "$1" | diff -a /start -
}

is_casefolded()
{
	is_whole /srv/fast/share && [ -e /srv/fast/share/TEAM/INNER ] &&
		utf8casefold scan /srv/fast/share
}

make_old_share()
{
	mkdir -p /srv/old /backup /mnt && (cd /srv/old && age)
}

scans_as_printed()
{
	equal "$(eval "$(sed -n 's/^\$ //p' blocks/scan)" | grep -v 'docs: collides with Docs$')" \
		"$(sed 1d blocks/scan)"
}

rename_listed()
{
	(cd /srv/old && mv hr hr2 && mv meshes/rock.nif meshes/rock2.nif && mv caf*.txt café.txt &&
		touch -d 2015-01-01 meshes) && snapshot /srv/old >/start &&
		grep -q 'plan: .*security.NTACL.*posix_acl_access.*DOSATTRIB' /start &&
		grep -q 'kept: .*2 links.* 42 i' /start
}

# The user has skipped step 1.
removes_nothing()
{
	snapshot /srv/old >/before && ! manual fill && ! manual remove-old &&
		equal "$(ls -A /srv/fast/share)" "" && snapshot /srv/old | diff -a /before -
}

move_in()
{
	check "an old share" make_old_share
	check "scan prints what the manual shows" scans_as_printed
	check "a volume of its own" manual own-volume
	check "nothing is copied or removed while names collide" removes_nothing
	check "they are renamed" rename_listed
	check "filling it" manual fill
	check "nothing is lost" is_casefolded
	check "loading the module" manual load
	check "removing the old tree" manual remove-old
	check "which takes nothing from the new one" is_casefolded
}

is_fast_after_a_boot()
{
	# With nofail, the boot does not wait for the volume.
	systemctl start srv-fast.mount && said=$(utf8casefold status /srv/fast/share) &&
		echo "$said" && equal "$(echo "$said" | grep -c 'at work\|is hash-only\|step: *none')" 3
}

stores_nothing_without_the_volume()
{
	umount /srv/fast && ! mkdir /srv/fast/share && mount /srv/fast
}

lose_the_share()
{
	find /srv/fast/share \( -type f -o -type d \) -exec chattr -ia {} + && rm -r /srv/fast/share
}

a_late_change_is_kept()
{
	echo late >/srv/fast/share/tool.new && touch /srv/fast/plain/tool.new && ! manual move-out &&
		rm /srv/fast/share/tool.new /srv/fast/plain/tool.new &&
		touch -r /backup/share /srv/fast/share /srv/fast/plain
}

has_the_feature()
{
	dumpe2fs -h /dev/sdb1 2>&1 | grep -q 'features:.*casefold'
}

# The directory is empty, so no name shows that it is there.
stops_at_a_casefolded_directory()
{
	mkdir /srv/fast/last && chattr +F /srv/fast/last && ! manual feature-off &&
		mount /srv/fast && has_the_feature && rmdir /srv/fast/last
}

tune2fs_refuses()
{
	umount /srv/fast && e2fsck -fp /dev/sdb1 && ! tune2fs -O ^casefold /dev/sdb1 &&
		mount /srv/fast
}

takes_an_overlay()
{
	mount -t overlay -o lowerdir=/srv/fast/share:/backup none /mnt && umount /mnt
}

refuses_an_overlay()
{
	! takes_an_overlay && dmesg | grep 'overlay.*\(case-insensitive\|not supported\)'
}

is_ordinary()
{
	is_whole /srv/fast/share && [ ! -e /srv/fast/share/TEAM ] && ! has_the_feature
}

move_out()
{
	mount /dev/vdb /backup
	check "it is fast after a boot" is_fast_after_a_boot
	check "and whole" is_casefolded
	check "nothing is stored in its place" stores_nothing_without_the_volume
	check "a backup" manual back-up
	check "which is whole" is_whole /backup/share
	check "the share is lost" lose_the_share
	check "and restored" manual restore
	check "whole and casefolded" is_casefolded
	check "unloading the module" manual unload
	check "an ordinary copy" manual copy-out
	check "a late change stops the removal" a_late_change_is_kept
	check "an ordinary tree takes its place" manual move-out
	check "overlayfs still refuses the volume" refuses_an_overlay
	check "tune2fs refuses, for the deleted directories" tune2fs_refuses
	check "the feature stays while a directory needs it" stops_at_a_casefolded_directory
	check "then it comes off" manual feature-off
	check "and the tree is whole" is_ordinary
	check "overlayfs takes the volume" takes_an_overlay
}

convert()
{
	systemctl start srv-fast.mount
	check "it is whole after a boot" is_ordinary
	mkdir -p /srv/old
	mv /srv/fast/share /srv/fast/old
	check "an existing volume" manual existing-volume
	mount --bind /srv/fast/old /srv/old
	check "filling it from itself" manual fill
	umount /srv/old
	check "nothing is lost" is_casefolded
}

[ "$1" = describe_all ] || echo "KTAP version 1"
"$@"
finish
