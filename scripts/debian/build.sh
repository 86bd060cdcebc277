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

mkdir -p build "$source"
cp -r scripts/debian "$source"
# shellcheck disable=SC2046
cp -r --parents $(sh scripts/sources.sh) Makefile dkms.conf \
	samples/Kbuild samples/utf8check.c README.md CHANGELOG.md Documentation/*.rst \
	Documentation/*.svg tools/host tools/lib tools/utf8* "$source"
cp scripts/*.* "$source/scripts"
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
