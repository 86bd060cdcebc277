#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317,SC2086 # check() calls the functions
#
# The utf8only command and its policy, on tmpfs.
# Usage: utf8only.sh [kfunc|bpf]: the validator to insist on.

private_etc=yes
# shellcheck source=utf8only_lib.sh
. "$(dirname "$0")/utf8only_lib.sh"
enter_workplace

# A refusal takes one call of the kfunc, and so does a good name.
kfunc_runs()
{
	validator_is kfunc && count_calls bpf_utf8_lookup_validate refuses top/a &&
		equal "$calls" 1 && count_calls bpf_utf8_lookup_validate mkdir top/é &&
		equal "$calls" 1
}

# The kernel detaches a hook some time after its pin has gone.
kfunc_rests()
{
	for _ in $(seq 30); do
		count_calls bpf_utf8_lookup_validate allows top/a && [ "$calls" = 0 ] && return
		sleep 1
	done
	false
}

exchange()
{
	touch top/old && exits 0 namer exchange "top/kept$bad"
}

elsewhere()
{
	mkdir bound && mount -o bind top/a/b bound && refuses bound &&
		exits $EILSEQ unshare -m namer mkdir "top/a/$bad" && umount bound &&
		mv top moved && refuses moved/a && status_has "top (its path when" &&
		mkdir top && allows top && rmdir top && mv moved top
}

any_depth()
{
	exits $EILSEQ namer deep top 3000 && exits 0 namer deep free 3000
}

nearest_wins()
{
	utf8only off top/a && allows top/a/b && refuses top &&
		utf8only on --audit top/a/b && allows top/a/b &&
		status_has "^audit  *0  *1  $work/top/a/b$" &&
		utf8only on top/a && refuses top/a
}

mounts_below()
{
	mkdir top/other && mount -t tmpfs none top/other &&
		says 0 "top/other: mounted below" utf8only on top &&
		allows top/other && umount top/other
}

# accounted_for COUNT: each name of the flood was either printed or reported as lost.
# The pattern includes the invalid byte, since "bad" alone also occurs in random hex digits.
accounted_for()
{
	equal "$(awk '/^lost/ { n += $2 } /bad\\xe9/ { n++ } END { print n }' events)" "$1"
}

watch()
{
	local pid status why=": invalid at byte 3: truncated character"
	utf8only watch >events 2>&1 &
	pid=$!
	wait_for watching events && says 2 "another watch" timeout 30 utf8only watch &&
		mkdir top/x && mkdir -m 777 top/x/y &&
		exits $EILSEQ namer nobody namer open "top/x/y/$bad" &&
		wait_for "^2.*T.* refused uid=65534 pid=[0-9]* comm=namer $work/top/x/y/caf\\\\xe9$why" \
			events &&
		allows top/a/b && wait_for " audited uid=0 .* $work/top/a/b/caf" events &&
		mv "top/kept$bad" top/kept && mv top/kept "top/kept$bad" &&
		wait_for " returned uid=0 .* $work/top/keptcaf" events &&
		kill -STOP $pid && namer flood top 2000 && kill -CONT $pid &&
		wait_for "^lost [0-9]* events" events && eventually accounted_for 2000 &&
		refuses top/x && wait_for "top/x/caf" events && accounted_for 2000
	status=$?
	kill -KILL $pid
	return $status
}

too_many()
{
	mkdir many && (cd many && seq 1024 | xargs mkdir) && utf8only on many/* &&
		says 2 "1024 marks already" utf8only on free && allows free && refuses many/1024 &&
		rm -r many && nothing_attached
}

comes_back()
{
	local way
	mkdir back && for way in $all_ways; do mkdir "back/$way$bad"; done &&
		utf8only on back || return
	for way in $all_ways; do
		touch back/old && rmdir "back/$way$bad" && exits 0 namer $way "back/$way$bad" || return
	done
	status_has "^on  *0  *0  $work/back$"
}

# A name of 8 bytes fills a word of the digest.
only_the_same_comes_back()
{
	local name
	mkdir -m 777 same same/a same/b && mkdir same/closed && utf8only on same || return
	for name in "$bad" "1234$bad" "$(printf '%0251d' 0)$bad"; do
		utf8only off same && touch "same/a/$name" "same/closed/$name" && utf8only on same &&
			! namer nobody rm -f "same/closed/$name" 2>/dev/null &&
			rm "same/a/$name" "same/closed/$name" && chmod 777 same/closed &&
			exits $EILSEQ namer nobody namer open "same/closed/$name" &&
			exits $EILSEQ namer nobody namer open "same/a/$name" &&
			exits $EILSEQ namer open "same/b/$name" &&
			exits $EILSEQ namer open "same/$name" &&
			exits $EILSEQ namer open "same/a/x${name#?}" &&
			exits 0 namer open "same/a/$name" && chmod 755 same/closed || return
	done
}

tree_comes_back()
{
	mkdir -p "tree/good/$bad" && touch "tree/good/$bad/$bad" && utf8only on tree &&
		rm -r tree/good && mkdir -p "tree/good/$bad" && touch "tree/good/$bad/$bad"
}

many_come_back()
{
	mkdir lots && mount -t tmpfs none lots && namer make lots 50000 && utf8only on lots &&
		namer remove lots 50000 && namer make lots 50000 &&
		exits $EILSEQ namer make lots 50001 && umount lots
}

mkdir -p top/a/b top/ways free
touch "top/$old" "top/kept$bad"

check "off without marks" utf8only off top
check "not root" says 2 "needs root" namer nobody utf8only on top
check "not a directory" says 2 "Not a directory" utf8only on "top/$old"
check "failures leave nothing" nothing_attached
check "on, twice" sh -c "utf8only on top && utf8only on top"
case ${1:-} in
kfunc) check "the kfunc runs" kfunc_runs ;;
bpf) check "the state machine serves" validator_is state ;;
esac
check "every way to make a name" every_way top/ways $EILSEQ $all_ways
check "outside the mark" allows free
check "an old name still works" old_name_works top
check "an exchange makes no name" exchange
check "the mark follows its directory" elsewhere
check "any depth" any_depth
check "the nearest mark wins" nearest_wins
check "mounts below are mentioned" mounts_below
check "watch" watch
check "a name that has left comes back, in every way" comes_back
check "but no other, nowhere else, and for nobody else" only_the_same_comes_back
check "a tree that has left comes back" tree_comes_back
check "50,000 names come back" many_come_back
rm -r back same tree
check "off, twice" sh -c "utf8only off top top/a top/a/b && utf8only off top"
check "off ends it" allows top
check "the hooks go with the last mark" nothing_attached
[ "${1:-}" != kfunc ] || check "no hook calls the kfunc any more" kfunc_rests
check "too many marks" too_many
finish
