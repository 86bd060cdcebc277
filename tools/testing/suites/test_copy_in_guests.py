# SPDX-License-Identifier: GPL-2.0
"""utf8casefold copy between real filesystems.  COPY_CHECK may name one function of a script."""

import os

from pytest import mark

from base.process import run
from support.guests import with_utf8casefold
from support.ktap import check_ktap

pytestmark = mark.hash_only
DRIVERS = ("xfs", "btrfs", "nfsd", "nfsv4", "xts", "cts", "ecb", "cbc")
ONLY = os.environ.get("COPY_CHECK", "")


def test_into_casefolded_directories(kernel):
    check_ktap(with_utf8casefold(kernel, f"/copy.sh {ONLY} || true"))


def test_between_filesystems(kernel, tmp_path):
    disks = {tmp_path / "xfs": "mkfs.xfs -q", tmp_path / "ci": "mkfs.xfs -q -n version=ci",
             tmp_path / "btrfs": "mkfs.btrfs -q"}
    for disk, mkfs in disks.items():
        run("truncate", "-s", "320M", disk)
        run(*mkfs.split(), disk)
    check_ktap(with_utf8casefold(kernel, f"/copy_between.sh {ONLY} || true", [*disks], [], DRIVERS))
