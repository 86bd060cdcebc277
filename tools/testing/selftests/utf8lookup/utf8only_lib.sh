# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034 # the tests use these
#
# What the tests of utf8only share.

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=lib.sh
. "$here/lib.sh"

PATH=${OUTPUT:-$here}:$here/../../../../build/utf8only:$PATH
bad=$(printf 'caf\351')
old=old$bad
EINVAL=22
EILSEQ=84
pins=/sys/fs/bpf/utf8only
config=/etc/utf8only.conf

# In a mount namespace of its own, a test can have its own /etc.
if [ "${private_etc:-}" ] && [ "$(id -u)" = 0 ] && [ -z "${UNSHARED:-}" ]; then
	grep -q ' /sys/fs/bpf ' /proc/mounts || mount -t bpf -o mode=700 bpf /sys/fs/bpf
	UNSHARED=yes exec unshare -m sh "$0" "$@"
fi

begin
has_kprobes || skip_all "needs CONFIG_KPROBE_EVENTS"

# For a test that has the command and its marks to itself.  It has set $private_etc.
enter_workplace()
{
	command -v utf8only >/dev/null || skip_all "utf8only is not built"
	[ ! -e $pins ] || skip_all "utf8only is in use"
	[ "${UNSHARED:-}" ] || { echo "Bail out! The script has not set private_etc."; exit 1; }
	work=$(mktemp -d)
	mkdir -p /etc
	mount -t tmpfs none "$work" && cp -a /etc/. "$work" && mount -o move "$work" /etc &&
		rm -f $config /etc/fstab && mount -t tmpfs none "$work" && cd "$work" || exit
	chmod 755 .
	trap 'cd /; umount -l "$work"; rmdir "$work"; utf8only status >/dev/null 2>&1' EXIT
}

# says STATUS PATTERN COMMAND...: in just one line.
says()
{
	local expected="$1" pattern="$2" said
	shift 2
	said=$("$@" 2>&1)
	equal "$? $(echo "$said" | wc -l)" "$expected 1" && echo "$said" | grep -e "$pattern" ||
		! echo "$said"
}

refuses()
{
	exits "${2:-$EILSEQ}" namer mkdir "$1/$bad"
}

# With a name that has never been there, and so is not merely coming back.
allows()
{
	local name
	name=$1/$bad$(cat /proc/sys/kernel/random/uuid)
	exits 0 namer mkdir "$name" && rmdir "$name"
}

# eventually COMMAND...
eventually()
{
	for _ in $(seq 300); do
		"$@" >/dev/null 2>&1 && return
		sleep 0.1
	done
	"$@"
}

# wait_for PATTERN FILE
wait_for()
{
	eventually grep -qs -e "$1" "$2" || ! tail -n 5 "$2"
}

# status_has PATTERN
status_has()
{
	local said
	said=$(utf8only status) && echo "$said" | grep -e "$1" || ! echo "$said"
}

marks_are()
{
	prints "$1" "grep -c '^on '" utf8only status
}

# every_way DIR ERRNO WAY...: a bad name is refused, and a good one is made.
every_way()
{
	local dir="$1" errno="$2" way
	shift 2
	for way; do
		touch "$dir/old" && exits "$errno" namer "$way" "$dir/$bad" &&
			exits 0 namer "$way" "$dir/é$way" || return
	done
	prints "" cat utf8only scan "$dir"
}

all_ways="open mkdir mknod bind link tmpfile symlink rename io_uring"

# The directory holds a file named $old from before its mark.
old_name_works()
{
	echo more >>"$1/$old" && chmod 600 "$1/$old" && grep -q more "$1/$old" &&
		echo new >"$1/old" && exits 0 namer rename "$1/$old" &&
		mv "$1/$old" "$1/café" && mv "$1/café" "$1/$old" &&
		rm "$1/$old" && echo again >"$1/$old" && rm "$1/$old"
}

validator_is()
{
	status_has "^Validator: the $1"
}

nothing_attached()
{
	status_has "^No directory is marked" && [ ! -e $pins ]
}
