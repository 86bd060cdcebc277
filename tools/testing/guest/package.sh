#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2317 # check() calls the functions
#
# For the guest of package.py: install, use and remove the packages and a clone.

cd /trial || exit
# shellcheck source=lib.sh
. ./lib.sh

tries=0
modules=/lib/modules/$(uname -r)

# Only this kernel, with its headers and no modules yet.
mkdir -p /lib/modules
mount -t tmpfs none /lib/modules
mkdir -p "$modules"
ln -s "$1" "$modules/build"
touch "$modules/modules.order" "$modules/modules.builtin" \
	"$modules/modules.builtin.modinfo"

build_sample()
{
	rm -rf sample && cp -r "$1" sample &&
		make -C "$modules/build" M=/trial/sample modules &&
		install -D sample/utf8check.ko "$modules/extra/utf8check.ko" && depmod
}

use_sample()
{
	[ ! -e /sys/module/utf8_lookup ] && modprobe utf8check &&
		equal "$({ printf 'caf\351 au lait' >&3; cat <&3; } 3<>/dev/utf8check)" \
			"invalid at byte 3: missing continuation byte" &&
		modprobe -r utf8check && [ ! -e /sys/module/utf8_lookup ] &&
		rm "$modules/extra/utf8check.ko"
}

nothing_left()
{
	! find /lib/modules /usr/src /var/lib/dkms -name '*utf8*lookup*' | grep . &&
		! grep utf8_lookup "$modules/modules.dep"
}

# use_and_remove WAY SAMPLE_FOLDER REMOVAL...
use_and_remove()
{
	way=$1
	check "$way: build the sample" build_sample "$2"
	check "$way: modprobe loads the dependency" use_sample
	check "$way: casefolding comes and goes" sh -c \
		'modprobe utf8_lookup_casefold && modprobe -r utf8_lookup_casefold'
	shift 2
	check "$way: remove" "$@"
	check "$way: nothing is left" nothing_left
}

refused()
{
	! touch "$1/$(printf 'caf\351')" && touch "$1/café"
}

check "package: install" dpkg -i ./*.deb
check "utf8casefold: status and purge" sh -c 'utf8casefold status && dpkg --purge utf8casefold'
mkdir early
check "utf8only: on" utf8only on /trial/early
check "utf8only: the rule holds" refused /trial/early
check "utf8only: it loaded the kfunc" sh -c 'utf8only status | grep kfunc'
check "utf8only: off and purge" sh -c 'utf8only off /trial/early && dpkg --purge utf8only'
until modprobe -r utf8_lookup_bpf 2>/dev/null || [ $((tries += 1)) = 30 ]; do sleep 1; done
dpkg -x ./utf8lookup-dkms*.deb unpacked
use_and_remove package unpacked/usr/share/doc/utf8lookup-dkms/examples \
	dpkg --purge utf8lookup-dkms

check "clone: make report" sh -c 'make -C clone report && grep "avx2 ok" clone/build/report.txt'
check "clone: install" make -j2 -C clone install
use_and_remove clone clone/samples make -C clone uninstall
finish
