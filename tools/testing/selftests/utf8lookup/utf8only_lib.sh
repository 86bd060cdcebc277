# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2034 # the tests use these
#
# What the tests of utf8only share.  They work in a tmpfs of their own.

here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=lib.sh
. "$here/lib.sh"

PATH=${OUTPUT:-$here}:$here/../../../../build/utf8only:$PATH
bad=$(printf 'caf\351')
EINVAL=22
EILSEQ=84
pins=/sys/fs/bpf/utf8only

begin
command -v utf8only >/dev/null || skip_all "utf8only is not built"
grep -q ' /sys/fs/bpf ' /proc/mounts || mount -t bpf bpf /sys/fs/bpf
if [ -e $pins ] || [ -e /etc/utf8only.conf ]; then
	skip_all "utf8only is in use"
fi
work=$(mktemp -d)
mount -t tmpfs none "$work"
cd "$work" || exit
trap 'cd /; umount -l "$work"; rmdir "$work"; utf8only status >/dev/null 2>&1' EXIT

# exits STATUS COMMAND...
exits()
{
	local expected="$1"
	shift
	"$@"
	equal "$? from $*" "$expected from $*"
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

allows()
{
	exits 0 namer mkdir "$1/$bad" && rmdir "$1/$bad"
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
	equal "$(utf8only scan "$dir")" ""
}

all_ways="open mkdir mknod bind link tmpfile symlink rename io_uring"

# The directory holds a file named $bad from before its mark.
old_name_works()
{
	echo more >>"$1/$bad" && chmod 600 "$1/$bad" && grep -q more "$1/$bad" &&
		echo new >"$1/old" && exits 0 namer rename "$1/$bad" &&
		mv "$1/$bad" "$1/café" && rm "$1/café"
}

validator_is()
{
	utf8only status | grep "^Validator: the $1"
}

nothing_attached()
{
	says 0 "No directory is marked" utf8only status && [ ! -e $pins ]
}
