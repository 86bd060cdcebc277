#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# Real programs that replace a file with an old bad name, and the manual's way to
# a clean tree.  For the guest that suites/systemd.py has booted.

# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"

export HOME=/root LC_ALL=C.UTF-8
file=$bad.txt

# replaces DIR CONTENTS COMMAND...
replaces()
{
	local contents="$2"
	cd "$1" && shift 2 && "$@" >/dev/null && equal "$(cat "$file")" "$contents"
}

commit()
{
	git add -A && git commit -qm "$1"
}

# On the other branch the file differs, and a directory of bad names is missing.
make_repository()
{
	git config --global user.name test && git config --global user.email test@example.invalid &&
		git init -qb main && mkdir -p "sub/$bad" && touch "sub/$bad/$bad" && commit one &&
		git checkout -qb other && rm -r sub && echo other >"$file" && commit two &&
		git checkout -q main
}

checkout()
{
	replaces git other git checkout -q other && git checkout -q main &&
		[ -e "sub/$bad/$bad" ] && equal "$(git status --porcelain)" ""
}

stash()
{
	echo changed >"git/$file" && replaces git old git stash -q &&
		replaces . changed git stash pop -q
}

# The lines of the manual that start with "$ ", as they stand.
recipe()
{
	mkdir -p "/srv/share/d$bad" && cd /srv/share && echo text >"d$bad/$file" &&
		touch déjà && ln -s "d$bad/$file" link && utf8only on . &&
		sed -n 's/^   \$ //p' "$here/utf8only.rst" >/tmp/recipe && grep convmv /tmp/recipe &&
		{ sh /tmp/recipe || true; } && utf8only scan . && [ -e déjà ] &&
		equal "$(cat dcafé/café.txt link)" "$(printf 'text\ntext')"
}

mkdir -p /srv/old && cd /srv/old || exit
for program in tar unzip 7z install mv vim git; do
	mkdir $program && echo old >"$program/$file"
done
echo archived >"/run/$file"
tar -C /run -cf /run/old.tar "$file"
echo new | tee /run/new >/run/moved
(cd git && make_repository) || exit
utf8only on /srv/old

check "tar" replaces tar archived tar -xf /run/old.tar
check "unzip -o" replaces unzip archived env LC_ALL=C unzip -o "$here/old.zip"
check "7z x" replaces 7z archived env LC_ALL=C 7z x -y /run/old.tar
check "install" replaces install new install /run/new "$file"
check "mv from another filesystem" replaces mv new mv /run/moved "$file"
check "vim" replaces vim new vim -Nes -u NONE -c 'set backupdir=.,/run | s/old/new/ | wq' "$file"
check "git checkout" checkout
check "git stash" stash
check "a new bad name is still refused" refuses /srv/old/tar
check "the manual's recipe" recipe
finish
