#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Build the packages into build/.  Run it from the top directory.

set -eu
umask 022

version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
maintainer=$(sed -n 's/^Maintainer: //p' scripts/debian/control)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
source=$work/utf8lookup

mkdir -p build "$source/debian"
cp scripts/debian/control scripts/debian/copyright scripts/debian/rules scripts/debian/utf8only.* \
	"$source/debian"
cp --parents Makefile Kbuild dkms.conf utf8lookup*.[ch] arch/*.h arch/*/*.[ch] \
	bpf/utf8_lookup_bpf.c casefold/*.[ch] include/linux/*.h scripts/dev-files.sh \
	scripts/kbuild-flags.sh scripts/packages.mk samples/Kbuild samples/utf8check.c \
	README.md Documentation/*.rst Documentation/*.svg "$source"
cp -r --parents tools/host/Makefile tools/host/*.[ch] tools/host/include tools/utf8only "$source"
chmod +x "$source/debian/rules" "$source"/scripts/*.sh
cat >"$source/debian/changelog" <<EOF
utf8lookup ($version) unstable; urgency=medium

  * Build version $version.

 -- $maintainer  $(date -R ${SOURCE_DATE_EPOCH:+-d "@$SOURCE_DATE_EPOCH"})
EOF

(cd "$source" && dpkg-buildpackage --build=binary --no-sign)
for package in "$work"/*_*.deb; do
	case $package in *-dbgsym_*) continue ;; esac
	mv "$package" build/
	echo "build/${package##*/}"
done
