#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317 # check() calls the functions
#
# Load, use and unload the module in the running kernel.
# Usage: module.sh [utf8_lookup.ko utf8check.ko]

here=$(dirname "$0")
module=${1:-$here/../../../../utf8_lookup.ko}
sample=${2:-$here/../../../../samples/utf8check.ko}
registers=${OUTPUT:-$here}/registers
. "$here/lib.sh"

cpu_has()
{
	grep -qw "$1" /proc/cpuinfo
}

# What /proc/cpuinfo says that the module should offer, best first.
usable="scalar branchy"
case $(uname -m) in
x86_64)
	cpu_has ssse3 && usable="ssse3 $usable"
	cpu_has avx2 && usable="avx2 $usable"
	cpu_has avx512bw && cpu_has avx512vbmi && usable="avx512 $usable"
	;;
aarch64)
	cpu_has asimd && usable="neon $usable"
	;;
esac

impl()
{
	cat /sys/module/utf8_lookup/parameters/impl
}

load()
{
	insmod "$module" "$@" && insmod "$sample"
}

unload()
{
	rmmod utf8check && rmmod utf8_lookup &&
		[ ! -e /sys/module/utf8_lookup ] && [ ! -e /dev/utf8check ]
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
	count_calls "utf8_lookup:$symbol" "$@" && [ "$calls" -gt 0 ]
}

# Short of AVX-512, which some CPUs have and avoid, the default is the best.
default_is_best()
{
	[ "$(impl)" = "${usable%% *}" ] || equal "avx512 $(impl)" "${usable% ssse3*}"
}

stays_while_used()
{
	! rmmod utf8_lookup 2>/dev/null && [ -e /sys/module/utf8_lookup ]
}

# With a system call's registers to save, a file name is not worth a section.
name_stays_scalar()
{
	count_calls "utf8_lookup:utf8_lookup_$1_prefix" write_name && equal "$calls" 0
}

write_name()
{
	long_text | head -n 25 | verdict_is valid 64k
}

# Nor are 1000 bytes, which a kthread would give to the vector code.  A write that is
# preempted has had its registers saved, so a few may take a section all the same.
live_registers_count()
{
	count_calls "utf8_lookup:utf8_lookup_$1_prefix" write_pieces &&
		echo "$calls of 90 writes took a section" && [ "$calls" -lt 45 ]
}

write_pieces()
{
	long_text | verdict_is valid 1000
}

forced()
{
	load "impl=$1" && equal "$(impl)" "$1"
}

refused()
{
	! insmod "$module" "impl=$1" 2>/dev/null &&
		[ ! -e /sys/module/utf8_lookup ] &&
		dmesg | grep -q "utf8_lookup: impl=$1 .* usable: $usable\$"
}

begin
for file in "$module" "$sample" "$registers"; do
	[ -e "$file" ] || skip_all "$file is not built"
done
[ ! -e /sys/module/utf8_lookup ] || skip_all "utf8_lookup is loaded already"

check "load" load
check "the default is $(impl)" default_is_best
check "verdicts" verdicts
check "a write after a read starts anew" second_input
check "no unload while in use" stays_while_used
check "unload" unload
check "impl=bogus is refused" refused bogus

for name in branchy scalar ssse3 avx2 avx512 neon; do
	case " $usable " in
	*" $name "*) ;;
	*)
		check "impl=$name is refused" refused $name
		continue
		;;
	esac
	check "$name: reload" forced $name
	check "$name: verdicts" takes_path $name verdicts
	if [ $name != branchy ] && [ $name != scalar ]; then
		check "$name: user registers survive" takes_path $name "$registers"
		check "$name: a name stays scalar" name_stays_scalar $name
		check "$name: so does a short text, in a system call" live_registers_count $name
	fi
	check "$name: unload" unload
done
finish
