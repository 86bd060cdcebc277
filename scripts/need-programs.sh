#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Name, in one message, those of the given programs that are missing.

missing=
for program; do
	command -v "$program" >/dev/null || missing="$missing $program"
done
[ -z "$missing" ] || {
	echo >&2 "Install these programs first:$missing"
	exit 1
}
