#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2317 # check() calls the functions
#
# Use the library in the running kernel, through the sample utf8check.  If the library is built
# in or loaded already, it stays as it is, and the cases that need a reload are skipped.
#
# Usage: module.sh [utf8_lookup.ko utf8check.ko]
#
# Without these files, and if they are not built four folders up, modprobe finds the modules.

here=$(dirname "$0")
library=${1:-$here/../../../../utf8_lookup.ko}
sample=${2:-$here/../../../../samples/utf8check.ko}
registers=${OUTPUT:-$here}/registers
sysfs=/sys/module/utf8_lookup
. "$here/lib.sh"

cpu_has()
{
	grep -qw "$1" /proc/cpuinfo
}

# Without kallsyms it cannot tell, and assumes so.
is_built()
{
	[ ! -e /proc/kallsyms ] || grep -qw "utf8_lookup_$1_prefix" /proc/kallsyms
}

# What the loaded library should offer on this CPU, best first.
list_usable()
{
	case $(uname -m) in
	x86_64)
		cpu_has avx512bw && cpu_has avx512vbmi && is_built avx512 && printf 'avx512 '
		cpu_has avx2 && is_built avx2 && printf 'avx2 '
		cpu_has ssse3 && is_built ssse3 && printf 'ssse3 '
		;;
	aarch64)
		cpu_has asimd && is_built neon && printf 'neon '
		;;
	esac
	echo scalar branchy
}

impl()
{
	cat $sysfs/parameters/impl
}

can_load()
{
	[ -e "$1" ] || modprobe -qD "$(basename "$1" .ko)" >/dev/null
}

# load_one FILE [PARAMETER]
load_one()
{
	if [ -e "$1" ]; then
		insmod "$@"
	else
		modprobe "$(basename "$1" .ko)" ${2:+"$2"}
	fi
}

# load [IMPL]: the default, if there is none, whatever modprobe.d says.
load()
{
	{ [ "$had_library" ] || load_one "$library" "impl=${1:-}"; } &&
		{ [ "$had_sample" ] || load_one "$sample"; }
}

# Whatever is loaded, and was not at the start
unload()
{
	[ "$had_sample" ] || [ ! -e /sys/module/utf8check ] || rmmod utf8check || return
	[ "$had_library" ] || [ ! -e $sysfs ] || rmmod utf8_lookup || return
	{ [ "$had_sample" ] || [ ! -e /dev/utf8check ]; } &&
		{ [ "$had_library" ] || [ ! -e $sysfs ]; }
}

# verdict_is TEXT BLOCK_SIZE: on standard input, written in such blocks.
verdict_is()
{
	equal "$({ dd ibs=64k obs="$2" 2>/dev/null >&3; cat <&3; } \
		3<>/dev/utf8check)" "$1"
}

# 90000 bytes of characters of every length.
long_text()
{
	yes "$(printf '\303\251\351\217\241\360\237\230\200')" | head -n 9000
}

verdicts()
{
	verdict_is valid 1 </dev/null &&
	printf 'a\000\360\237\224\245' | verdict_is valid 1 &&
	printf 'caf\351' | verdict_is "invalid at byte 3: truncated character" 1 &&
	long_text | verdict_is valid 64k &&
	{ long_text; printf '\355\240\200'; long_text; } |
		verdict_is "invalid at byte 90000: surrogate code point" 4099
}

second_input()
{
	equal "$({ printf '\377' >&3; cat <&3; printf a >&3; cat <&3; } \
		3<>/dev/utf8check)" "invalid at byte 0: five or more header bits
valid"
}

# The command has to succeed, and to reach the code that $1 stands for.
takes_path()
{
	case $1 in
	branchy) symbol=utf8_lookup_branchy ;;
	*) symbol=utf8_lookup_$1_prefix ;;
	esac
	shift
	count_calls "$owner$symbol" "$@" && [ "$calls" -gt 0 ]
}

# Short of AVX-512, which some CPUs have and avoid, the default is the best.
default_is_best()
{
	[ "$(impl)" = "${usable%% *}" ] || equal "avx512 $(impl)" "${usable% ssse3*}"
}

stays_while_used()
{
	! rmmod utf8_lookup 2>/dev/null && [ -e "$sysfs" ]
}

# With a system call's registers to save, a file name is not worth a section.
name_stays_scalar()
{
	count_calls "${owner}utf8_lookup_$1_prefix" write_name && equal "$calls" 0
}

write_name()
{
	long_text | head -n 25 | verdict_is valid 64k
}

# Nor are 1000 bytes, which a kthread would give to the vector code.  A write that is
# preempted has had its registers saved, so a few may take a section all the same.
live_registers_count()
{
	count_calls "${owner}utf8_lookup_$1_prefix" write_pieces &&
		echo "$calls of 90 writes took a section" && [ "$calls" -lt 45 ]
}

write_pieces()
{
	long_text | verdict_is valid 1000
}

forced()
{
	load "$1" && equal "$(impl)" "$1"
}

# A module from outside the tree then fails to load.  The tree's own goes on with the default.
refused()
{
	if load_one "$library" "impl=$1" 2>/dev/null; then
		! grep -q O "$sysfs/taint" && default_is_best
	fi
	set -- "$1" $?
	unload && [ "$2" = 0 ] && dmesg | grep -q "utf8_lookup: impl=$1 .* usable: $usable\$"
}

# check_unless REASON DESCRIPTION COMMAND...: a skip, if there is a reason.
check_unless()
{
	if [ "$1" ]; then
		skip "$2" "$1"
	else
		shift
		check "$@"
	fi
}

# check_impl NAME REASON: the reason says why that implementation cannot be had.
check_impl()
{
	check_unless "$2" "$1: verdicts" verdicts
	check_unless "${2:-$no_kprobes}" "$1: its own code runs" takes_path "$1" verdicts
	case $1 in branchy | scalar) return ;; esac
	if [ "$no_kprobes" ]; then
		check_unless "$2" "$1: user registers survive" "$registers"
	else
		check_unless "$2" "$1: user registers survive" takes_path "$1" "$registers"
	fi
	check_unless "${2:-$no_kprobes}" "$1: a name stays scalar" name_stays_scalar "$1"
	check_unless "${2:-$no_kprobes}" "$1: so does a short text, in a system call" \
		live_registers_count "$1"
}

begin
had_library=$([ ! -e $sysfs ] || echo "the library is built in, or was loaded already")
had_sample=$([ ! -e /dev/utf8check ] || echo yes)
no_kprobes=$(has_kprobes || echo "needs CONFIG_KPROBE_EVENTS")
[ "$had_library" ] || can_load "$library" || skip_all "needs CONFIG_UTF8_LOOKUP"
[ "$had_sample" ] || can_load "$sample" || skip_all "needs CONFIG_SAMPLE_UTF8_LOOKUP"
[ -e "$registers" ] || skip_all "$registers is not built"
trap 'remove_probe; unload; leave_tracefs; exit 1' HUP INT TERM

check "load" load
[ "$failures" = 0 ] || { unload; finish; }
usable=$(list_usable)
first=$(impl)
owner=$([ ! -e $sysfs/initstate ] || echo utf8_lookup:)
check_unless "$had_library" "the default is $first" default_is_best
check "verdicts" verdicts
check "a write after a read starts anew" second_input
check_unless "$had_library" "no unload while in use" stays_while_used
[ -z "$had_library" ] || check_impl "$first" ""
check "unload" unload
check_unless "$had_library" "impl=bogus is refused" refused bogus

for name in branchy scalar ssse3 avx2 avx512 neon; do
	case " $usable " in
	*" $name "*)
		check_unless "$had_library" "$name: reload" forced $name
		if [ -z "$had_library" ] || [ $name != "$first" ]; then
			check_impl $name "$had_library"
		fi
		check_unless "$had_library" "$name: unload" unload
		;;
	*)
		check_unless "$had_library" "impl=$name is refused" refused $name
		;;
	esac
done
finish
