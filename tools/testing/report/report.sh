#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# make report: check and time the library in the running kernel.  Run it from the top directory.
# Usage: report.sh KDIR

set -eu
export LC_ALL=C PATH="$PATH:/usr/sbin:/sbin"
kdir=$1
name=utf8_lookup_report
key=${SIGN_KEY:-/var/lib/dkms/mok.key}
certificate=${SIGN_CERT:-/var/lib/dkms/mok.pub}

fail()
{
	echo >&2 "$*"
	exit 1
}

needs_signature()
{
	grep -qs Y /sys/module/module/parameters/sig_enforce ||
		grep -qs '\[\(integrity\|confidentiality\)\]' /sys/kernel/security/lockdown
}

unload()
{
	[ ! -e /sys/module/$name ] || rmmod $name
}

clean_up()
{
	trap '' INT TERM HUP
	unload
	# The kernel loads this by itself for its utf8_validate().
	[ "$had_tables" ] || rmmod utf8data 2>/dev/null || true
	rm -rf "$work"
}

cpu_field()
{
	sed -n "s/^$1[[:space:]]*: //p" /proc/cpuinfo | sort -u | xargs -r
}

describe()
{
	echo "utf8lookup $(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)"
	if [ "$(cpu_field 'CPU part')" ]; then
		echo "CPU:        implementer $(cpu_field 'CPU implementer'), part $(cpu_field 'CPU part')" \
			"$(cpu_field Model)"
	else
		echo "CPU:        $(cpu_field 'model name'), family $(cpu_field 'cpu family')," \
			"model $(cpu_field model)"
	fi
	echo "Kernel:     $(uname -rm)"
	echo "Compiler:   $(strings "$work/$name.ko" | grep -m 1 '^GCC: \|clang version')"
	echo "Hypervisor: $(systemd-detect-virt --vm 2>/dev/null ||
		{ [ $? = 1 ] || grep -ow -m 1 hypervisor /proc/cpuinfo || echo none seen; })"
}

[ "$(id -u)" = 0 ] || fail "This loads a module into the running kernel, so it needs root: sudo make report"
[ -f "$kdir/Makefile" ] ||
	fail "No kernel headers in $kdir.  Install those of Linux $(uname -r), or set KDIR."
if needs_signature && [ ! -r "$key" ]; then
	fail "This kernel loads only signed modules, as under Secure Boot, and there is no key in $key." \
		"Set SIGN_KEY and SIGN_CERT to an enrolled key and its certificate."
fi

echo >&2 "This loads the module $name into the running kernel for about a minute," \
	"which marks the kernel as tainted until the next boot."
had_tables=$(grep '^utf8data ' /proc/modules || true)
work=$(mktemp -d)
trap clean_up EXIT
trap 'exit 130' INT TERM HUP

sh tools/testing/report/build.sh "$kdir" "$work"
if needs_signature; then
	"$kdir/scripts/sign-file" sha256 "$key" "$certificate" "$work/$name.ko"
fi
# A run that was killed may have left it.
unload
if ! insmod "$work/$name.ko"; then
	needs_signature && fail "If the key was rejected, enrol it: mokutil --import $certificate"
	fail "The kernel's log says why.  $kdir has to hold the headers of Linux $(uname -r)."
fi

{
	describe
	# Each write is a system call of a real program, with its registers live.
	dd if=/dev/zero of=/sys/module/$name/parameters/tick bs=1 count=20201 2>/dev/null
	cat /sys/module/$name/parameters/report
} >"$work/report.txt"

# They belong to the owner of the checkout, who may want to build there later.
owner=$(stat -c %u:%g .)
[ -d build ] || { mkdir build && chown "$owner" build; }
chown "$owner" "$work/report.txt"
mv "$work/report.txt" build/report.txt
cat build/report.txt
! grep -q WRONG build/report.txt
