#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Install those of the named Debian packages that are missing.

set -eu
exec >&2

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
	case " $* " in *" debian-archive-keyring "*)
		echo "This fetches kernels or their sources from Debian's archive, and there is no apt."
		echo "Run it on Debian 12 or 13; a container will do.  Without apt you can use make run,"
		echo "make report, make test-library, and the kselftest (see Documentation/testing.rst)."
		exit 1
	esac
	echo "There is no apt.  You need the equivalents of: $*"
	exit 0
fi

# With what packages provide: libelf1, say, may come under another name.
# shellcheck disable=SC2016
present=$(dpkg-query -W -f '${db:Status-Status} ${Package} ${Provides}\n' |
	sed -n 's/^installed //p' | tr ' ,' '\n')
missing=$(printf '%s\n' "$@" | sort -u | grep -vxF "$present" | xargs)
[ -n "$missing" ] || exit 0

echo "Installing Debian packages: $missing"
sudo=
if [ "$(id -u)" != 0 ]; then
	sudo=$(command -v sudo) || {
		echo "There is no sudo.  As root, run: apt-get install $missing"
		exit 1
	}
fi
log=$(mktemp)
trap 'rm -f "$log"' EXIT
waited=

# apt can wait for only one of its locks itself, and then in the log.
apt_get()
{
	# sudo clears the environment.
	until $sudo env LC_ALL=C DEBIAN_FRONTEND=noninteractive ${http_proxy:+"http_proxy=$http_proxy"} \
		${https_proxy:+"https_proxy=$https_proxy"} ${no_proxy:+"no_proxy=$no_proxy"} \
		apt-get -qq "$@" >"$log" 2>&1; do
		holder=$(grep -m 1 '^E: Could not get lock' "$log") || return
		[ -n "$waited" ] || echo "Waiting for another apt to finish (${holder#E: })"
		waited=yes
		sleep 2
	done
}

# One source that does not answer need not matter, unless the install fails too.
apt_get update || true
updating=$(cat "$log")
# Without recommendations, since dkms recommends a kernel's headers.
# shellcheck disable=SC2086
apt_get install --no-install-recommends $missing || {
	echo "$updating"
	cat "$log"
	exit 1
}
