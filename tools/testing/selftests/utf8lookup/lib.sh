# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# KTAP output, and counting the calls of a kernel function.

tracing=/sys/kernel/tracing
tests=0
failures=0
mounted_tracefs=

leave_tracefs()
{
	[ -z "$mounted_tracefs" ] || umount $tracing
	mounted_tracefs=
}

has_kprobes()
{
	[ -e $tracing/kprobe_events ]
}

skip_all()
{
	leave_tracefs
	echo "1..0 # SKIP $1"
	exit 4
}

begin()
{
	echo "KTAP version 1"
	[ "$(id -u)" = 0 ] || skip_all "needs root"
	[ -e $tracing/trace ] || ! mount -t tracefs none $tracing 2>/dev/null || mounted_tracefs=yes
}

# check DESCRIPTION COMMAND...
check()
{
	tests=$((tests + 1))
	description=$1
	shift
	if details=$("$@" 2>&1); then
		result=ok
	else
		result="not ok"
		failures=$((failures + 1))
	fi
	[ -z "$details" ] || printf '%s\n' "$details" | sed 's/^/# /'
	echo "$result $tests $description"
}

# skip DESCRIPTION REASON
skip()
{
	tests=$((tests + 1))
	echo "ok $tests $1 # SKIP $2"
}

finish()
{
	leave_tracefs
	echo "1..$tests"
	exit $((failures > 0))
}

equal()
{
	[ "$1" = "$2" ] || { echo "got '$1', expected '$2'"; false; }
}

# exits STATUS COMMAND...
exits()
{
	local expected="$1"
	shift
	"$@"
	equal "$? from $*" "$expected from $*"
}

# prints EXPECTED FILTER COMMAND...: the command succeeds, and its filtered output is as expected.
prints()
{
	local expected="$1" filter="$2" said
	shift 2
	said=$("$@") && equal "$(echo "$said" | eval "$filter")" "$expected"
}

# count_calls FUNCTION COMMAND...: sets $calls, and returns as COMMAND does.
count_calls()
{
	echo "p:utf8lookup/probe $1" >>$tracing/kprobe_events || return
	echo 1 >$tracing/events/utf8lookup/probe/enable
	shift
	"$@"
	status=$?
	# shellcheck disable=SC2034
	calls=$(awk '$1 == "probe" { calls = $2 } END { print calls }' $tracing/kprobe_profile)
	remove_probe
	return $status
}

remove_probe()
{
	[ -e $tracing/events/utf8lookup/probe ] || return 0
	echo 0 >$tracing/events/utf8lookup/probe/enable
	echo -:utf8lookup/probe >>$tracing/kprobe_events
}
