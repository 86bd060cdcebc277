#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# Usage: copy_between.sh [CHECK]
#
# utf8casefold copy between filesystems.  The disks are XFS, XFS that ignores case, and btrfs.

# shellcheck source=volume_lib.sh
. "$(dirname "$0")/volume_lib.sh"
# shellcheck source=nfs_lib.sh
. "$here/nfs_lib.sh"

# copies FROM TO: silently, twice, and with the same ACLs and user attributes.
copies()
{
	equal "$(utf8casefold copy "$@" 2>&1 && utf8casefold copy "$@" 2>&1; echo $?)" 0 &&
		equal "$(rights "$2")" "$(rights "$1")"
}

rights()
{
	cd "$1" && find . | sort | xargs getfacl -n && find . | sort | xargs getfattr -d
}

# refuses PATTERN [OPTION] FROM TO: with a remedy, and before TO has anything.
refuses()
{
	local pattern="$1" said
	shift
	said=$(utf8casefold copy "$@" 2>&1)
	equal $? 1 && echo "$said" | grep -e "$pattern" && shift $(($# - 1)) && [ ! -e "$1" ]
}

acls_on_xfs()
{
	mkdir -p /ext4/acl && cd /ext4/acl && setfacl -m d:u:7:rwx,d:g::- . && mkdir inner &&
		echo 1 >inner/inherited && setfattr -n user.DOSATTRIB -v 1 inner/inherited &&
		copies /ext4/acl /xfs/acl && getfattr -m SGI /xfs/acl/inner | grep SGI
}

# Version 1.6.0 has left such attributes on ext4.
a_revoked_acl()
{
	mkdir /xfs/granted && touch /xfs/granted/a && setfacl -m u:7:rw /xfs/granted/a &&
		copies /xfs/granted /ext4/revoked && ! getfattr -m SGI /ext4/revoked/a | grep SGI &&
		cp -a /xfs/granted/a /ext4/revoked/b && getfattr -m SGI /ext4/revoked/b | grep SGI &&
		setfacl -b /ext4/revoked/* && copies /ext4/revoked /xfs/revoked
}

a_target_that_ignores_case()
{
	mkdir /ext4/twins && cd /ext4/twins && echo 1 >A && echo 2 >a &&
		refuses "a: collides with A" --force /ext4/twins /ci/twins &&
		rm a && copies /ext4/twins /ci/twins && mv A a &&
		utf8casefold copy --force /ext4/twins /ci/twins | grep "differs in spelling"
}

what_the_target_hands_down()
{
	mkdir -p /ext4/plain/sub /xfs/quota /ext4/quota && touch /ext4/plain/sub/a /ext4/plain/b &&
		chattr -p 9 /ext4/plain/b || return
	for to in /xfs/quota /ext4/quota; do
		chattr -p 5 +PAd "$to" && copies /ext4/plain "$to" &&
			lsattr -p "$to/sub/a" | grep '^ *5 -*dA' &&
			lsattr -p "$to/b" | grep '^ *9 ' || return
	done
}

a_flag_that_the_target_lacks()
{
	mkdir /ext4/synced && chattr +D /ext4/synced &&
		refuses "does not take its flags.*change that" --force /ext4/synced /xfs/synced
}

compressed_on_btrfs()
{
	mkdir /btrfs/small && chattr +c /btrfs/small && seq 9999 >/btrfs/small/a &&
		getfattr -m btrfs /btrfs/small/a | grep compression && copies /btrfs/small /ext4/small
}

encrypted()
{
	new_image /secret.img -O encrypt -b 4096 2>/dev/null &&
		mount -o test_dummy_encryption /secret.img /mnt && mkdir /mnt/vault &&
		echo secret >/mnt/vault/a && refuses "vault/a: it is encrypted.*--force" /mnt /ext4/clear &&
		copies /mnt/vault /mnt/other && utf8casefold copy --force /mnt/vault /ext4/clear &&
		cmp /mnt/vault/a /ext4/clear/a && umount /mnt
}

acls_on_nfs()
{
	mkdir -p /ext4/export/sub /client && cd /ext4/export || return
	for mode in 644 604 060 755 007 000; do
		echo 1 >"$mode" && chmod "$mode" "$mode" || return
	done
	mount_over_nfs /ext4/export /client && utf8casefold copy /client /ext4/fetched &&
		equal "$(rights /ext4/fetched)" "$(rights /ext4/export)" &&
		setfacl -m u:7:- 644 && setfacl -m d:o:- sub && touch 644 &&
		umount /client && mount -t nfs4 -o addr=127.0.0.1,vers=4.1 127.0.0.1:/ /client &&
		refuses "644: an NFSv4 ACL says more.*--force" /client /ext4/open &&
		refuses "sub: an NFSv4 ACL says more" /client /ext4/open &&
		utf8casefold copy --force /client /ext4/open
}

# The filesystem's own blocks are there already, so only the writes of data fail.
a_full_disk_below_an_image()
{
	mkdir -p /below /ext4/long && seq 400000 >/ext4/long/file &&
		mount -t tmpfs -o size=3M none /below &&
		mke2fs -q -t ext4 -b 4096 -O ^has_journal -N 64 /below/image 8M >/dev/null &&
		fallocate -l 512K /below/image && mount /below/image /mnt && mkdir /mnt/share && sync &&
		dd if=/dev/zero of=/below/filler bs=1M count=2 2>/dev/null &&
		exits 2 utf8casefold copy /ext4/long /mnt/share && cmp /ext4/long/file /mnt/share/file &&
		mount -o remount,size=16M /below && copies /ext4/long /mnt/share &&
		umount /mnt && mount /below/image /mnt && cmp /ext4/long/file /mnt/share/file && umount /mnt
}

mkdir /xfs /ci /btrfs /ext4
mount /dev/vda /xfs && mount /dev/vdb /ci && mount /dev/vdc /btrfs &&
	mke2fs -q -t ext4 -O project -I 256 -b 4096 /ext4.img 32M >/dev/null && mount /ext4.img /ext4
for each in ${1:-acls_on_xfs a_revoked_acl a_target_that_ignores_case what_the_target_hands_down
	a_flag_that_the_target_lacks compressed_on_btrfs encrypted acls_on_nfs
	a_full_disk_below_an_image}; do
	check "$each" "$each"
done
finish
