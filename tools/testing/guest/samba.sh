#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# The price that casefold.rst names, with a real smbd, in the guest of suites/test_samba.py.
# The shares are "plain", which is an ordinary directory, "folded", which has Samba's
# defaults, and "fast", which is casefolded with "case sensitive = yes".

. "$(dirname "$0")/lib.sh"

top=/debian/share

# ask SHARE REQUESTS
ask()
{
	LANG=C.UTF-8 chroot /debian /usr/bin/smbclient -N "//127.0.0.1/$1" -c "$2" 2>&1
}

# answers SHARES PATTERN REQUESTS: just these shares give such an answer.
answers()
{
	local share said which=
	for share in plain folded fast; do
		said=$(ask "$share" "$3")
		echo "$share: $said" | head -n 4
		echo "$said" | grep -qe "$2" && which="$which $share"
	done
	equal "${which# }" "$1"
}

# A Windows client learns the mangled name from a listing.
opens_a_mangled_name()
{
	local mangled
	mangled=$(ask fast ls | awk '/~/ { print $1 }')
	[ "$mangled" ] && answers "plain folded" question "get $mangled -"
}

# Whoever reaches the directory first decides how the dentry cache spells it.
share_below_a_casefolded_directory()
{
	mkdir -p "$top/fast/inner" && ask inner ls | grep blocks &&
		echo 2 >/proc/sys/vm/drop_caches && ls "$top/fast/INNER" &&
		ask inner ls | grep OBJECT_PATH_NOT_FOUND &&
		echo 2 >/proc/sys/vm/drop_caches && ask inner ls | grep blocks
}

# refuses WORDS CONFIGURATION: copy says these words, and so does status.  "" is for no refusal.
refuses()
{
	local command="env PATH=/usr/bin:/bin chroot /debian /utf8casefold" said
	rm -rf "$top"/fast/new && mkdir "$top"/fast/new &&
		printf '%b\n' "$2" >/debian/etc/samba/smb.conf || return
	said=$($command copy /old /share/fast/new 2>&1)
	equal $? $((${#1} > 0)) || { echo "$said"; return 1; }
	[ "$1" ] || return 0
	echo "$said" | grep -F "$1" && [ ! -e "$top"/fast/new/sub ] &&
		{ $command status /old && $command status /share/fast/new; } | grep -F "$1" &&
		$command copy /old/sub /share/plain/new &&
		$command copy --force /old /share/fast/new && [ -e "$top"/fast/new/SUB ]
}

vetoes_stop_a_copy()
{
	local veto='veto files = /private/'
	cp /utf8casefold /debian && mkdir -p /debian/old/sub /debian/older
	echo "$veto" >/debian/included
	ln -s old /debian/link
	rm -rf /debian/var/lib/samba/usershares
	check "copy refuses the share that it comes from" refuses "[a]" "[a]\npath = /old\n$veto"
	check "one within that" refuses "[a]" "[a]\npath = /link/sub\n$veto\n[b]\npath = /tmp"
	check "one above the target" refuses "[a]" "[a]\npath = /share\n$veto"
	check "an inherited veto" refuses "[a]" "[global]\n$veto\n[b]\npath = /tmp\n[a]\npath = /old"
	check "an included one" refuses "[a]" "[a]\npath = /old\ninclude = /included"
	check "a path with a variable" refuses "[a]" "[a]\npath = /old/u%U\n$veto"
	check "home directories" refuses "[homes]" "[homes]\n$veto"
	check "a path in quotes" refuses "[a]" "[a]\npath = \"/old\"\n$veto"
	check "a veto for one user" refuses "[a]" "[a]\npath = /old\nveto files : bob = /private/"
	check "an inherited one of those" refuses "[a]" \
		"[global]\nVetoFiles:bob = /a/\n[a]\npath = /old\nveto files ="
	check "an include with a variable" refuses "includes /%U" \
		"[global]\nlog level = 0\ninclude = /%U\ninclude = /other"
	check "a configuration that testparm rejects" refuses "testparm cannot" "[a]\nread only = what"
	mkdir /debian/var/lib/samba/usershares
	printf '#VERSION 2\npath=/old/sub\n' >/debian/var/lib/samba/usershares/mine
	check "a usershare" refuses "[mine]" "[global]\n$veto"
	check "one with a template" refuses "[mine]" \
		"[global]\nusershare template share = t\n[t]\npath = /older\n$veto"
	printf '#VERSION 2\npath=/older\n' >/debian/var/lib/samba/usershares/mine
	check "but no share elsewhere" refuses "" "[a]\npath = /older\n$veto"
	check "nor one without vetoes" refuses "" "[global]\n$veto\n[a]\npath = /old\nveto files ="
}

begin
echo other >/debian/other
for share in plain folded fast; do
	(
		cd $top/$share && mkdir private && echo salary >private/pay.txt &&
			echo street >Straße.txt && echo question >'what?.txt' && touch Notes.txt a.txt
	)
done
check "a veto holds for its own spelling" answers "" salary "get private/pay.txt -"
check "but not for another case" answers fast salary "get PRIVATE/pay.txt -"
check "nor for an upload" answers fast ^putting "put /other SETUP2.EXE"
check "nor for a soft hyphen" answers "folded fast" salary \
	"get $(printf 'pri\302\255vate')/pay.txt -"
check "Strasse.txt overwrites Straße.txt" answers "folded fast" ^other \
	"put /other Strasse.txt; get Straße.txt -"
check "wildcards match by case" answers "plain folded" ' a.txt' "ls *.TXT"
check "a mangled name cannot be opened" opens_a_mangled_name
check "streams are told apart by case" answers "plain folded" ^other \
	"put /other a.txt:Stream; get a.txt:STREAM -"
check "a name comes back as it was typed" answers plain "^  Notes.txt" "ls NOTES.TXT"
check "a rename cannot change only the case" answers plain "^  NOTES.txt" \
	"rename Notes.txt NOTES.txt; ls N*"
check "but two renames can" answers "plain folded fast" "^  A.txt" \
	"rename a.txt other.txt; rename other.txt A.txt; ls A*"
check "a share below a casefolded directory" share_below_a_casefolded_directory
vetoes_stop_a_copy
finish
