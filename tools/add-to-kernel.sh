#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Add utf8lookup to a kernel tree, or bring the tree's copy up to date.
# Usage: add-to-kernel.sh TREE
#
# All the work is done on copies, so a tree that does not fit stays untouched.

set -eu

fail()
{
	echo "add-to-kernel: $*" >&2
	exit 1
}

[ $# = 1 ] || fail "usage: $0 KERNEL_TREE"
project=$(cd "$(dirname "$0")/.." && pwd)
[ -f "$1/lib/Kconfig" ] || fail "$1 is not a kernel source tree"
tree=$(cd "$1" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# Copy one of the tree's files to the stage, to edit it there.
take()
{
	[ -f "$tree/$1" ] || fail "$tree has no $1; nothing was changed"
	[ -f "$stage/$1" ] || install -D -m 644 "$tree/$1" "$stage/$1"
}

# add_line FILE AFTER LINE: unless it is there, after the first match of AFTER.
add_line()
{
	take "$1"
	grep -qxF "$3" "$stage/$1" && return
	at=$(grep -n -m 1 "$2" "$stage/$1") ||
		fail "$1 has no line like '$2'; nothing was changed"
	sed -i "${at%%:*}a\\$3" "$stage/$1"
}

# put FOLDER FILE...
put()
{
	folder=$1
	shift
	for file; do
		install -D -m 644 "$file" "$stage/$folder/$file"
	done
}

try_patch()
{
	patch -d "$stage" -p1 --force --fuzz=0 --no-backup-if-mismatch "$@" 2>&1
}

add_line lib/Kconfig '^menu "Library routines"' 'source "lib/utf8lookup/Kconfig"'
# shellcheck disable=SC2016
add_line lib/Makefile '^obj-$(CONFIG_UCS2_STRING)' 'obj-$(CONFIG_UTF8_LOOKUP) += utf8lookup/'
add_line Documentation/core-api/index.rst '^   kernel-api$' '   utf8lookup/index'

# take_patched PATCH: the files that it changes.
take_patched()
{
	# shellcheck disable=SC2013
	for file in $(sed -n 's|^+++ b/||p' "$1"); do
		take "$file"
	done
}

# reverse PATCH: wholly, or not at all.
reverse()
{
	take_patched "$1"
	try_patch --dry-run --reverse -i "$1" >/dev/null && try_patch --reverse -i "$1" >/dev/null
}

# The tree keeps what it was given: its patches, and a list of our files.
given=lib/utf8lookup/given
if [ -f "$tree/$given/files" ]; then
	earlier=$(cat "$tree/$given/files")
	# shellcheck disable=SC2013
	for patch in $(grep '\.patch$' "$tree/$given/files" | sort -r); do
		# One that has been taken out by hand is as good.
		reverse "$tree/$patch" || try_patch --dry-run -i "$tree/$patch" >/dev/null ||
			fail "$patch cannot be reversed; nothing was changed"
	done
else
	# Versions 1.0.0 and 1.1.0 kept nothing.
	earlier=$(cat "$project/patches/former/files")
	for patch in "$project"/patches/former/*.patch; do
		reverse "$patch" || true
	done
fi

for patch in "$project"/patches/*.patch; do
	take_patched "$patch"
	try_patch --dry-run --reverse -i "$patch" >/dev/null && continue
	why=$(try_patch --reject-file=- -i "$patch") ||
		fail "${patch##*/} does not apply; nothing was changed:
$why"
done

cd "$project"
put . include/linux/utf8lookup.h
# shellcheck disable=SC2046
put lib/utf8lookup $(sh scripts/sources.sh tree)
cd "$project/patches"
put $given ./*.patch
cd "$project/Documentation"
# The other pages, and the ends of these, are about the commands and about DKMS.
put Documentation/core-api/utf8lookup index.rst api.rst design.rst filesystems.rst \
	performance.rst speed.svg
cd "$stage/Documentation/core-api/utf8lookup"
sed -i '/^\.\. Outside a kernel tree$/,$d
	s,kernel-doc:: \(utf8lookup\|bpf\),kernel-doc:: lib/utf8lookup/\1,' ./*.rst
cd "$stage"
ours=$(find lib/utf8lookup Documentation/core-api/utf8lookup -type f | LC_ALL=C sort)
echo "$ours" >$given/files

# What is the same keeps its date, so that make has nothing to do again.
changed=$(find . -type f | while read -r file; do
	cmp -s "$file" "$tree/$file" || echo "${file#./}"
done)
for file in $changed; do
	folder=$(dirname "$tree/$file")
	until [ -e "$folder" ]; do
		folder=$(dirname "$folder")
	done
	[ -d "$folder" ] && [ -w "$folder" ] && continue
	fail "cannot write in $folder; nothing was changed"
done
for file in $changed; do
	install -D -m 644 "$file" "$tree/$file"
done
for file in $earlier; do
	[ -e "$file" ] || rm -f "$tree/$file"
done

if [ -n "$changed" ]; then
	echo "Added utf8lookup to $tree; CONFIG_UTF8_LOOKUP enables it."
else
	echo "$tree is up to date."
fi
