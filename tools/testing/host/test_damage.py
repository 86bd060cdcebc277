# SPDX-License-Identifier: GPL-2.0
"""utf8casefold hash-only on damaged images.  Each test breaks one thing that it checks."""

import re

from pytest import mark

from programs import images

from .volume import NAMES, Volume

pytestmark = mark.commands
BLOCK = 1024
# In the root of an index: its facts, the count of its entries, and those entries
VERSION, INFO_LENGTH, LEVELS, COUNT, ENTRIES = 28, 29, 30, 34, 32
DAMAGED = r"^(/share|\?) \(inode \d+\): it is damaged"


class Index(Volume):
    """Without checksums, which would catch most of this by themselves."""

    def setUp(self):
        super().setUp()
        self.make("-b", BLOCK, "-O", "^metadata_csum", names=NAMES[:400], encoding="encoding=utf8")
        self.root = self.block(0)

    def block(self, number):
        return int(images.debugfs(self.image, f"bmap share {number}").split()[-1]) * BLOCK

    def hash_at(self, entry):
        return self.root + ENTRIES + 8 * entry

    def leaf_at(self, entry):
        return self.hash_at(entry) + 4

    def refused_with(self, offset, form, value, pattern=DAMAGED):
        before = self.peek(offset, form)
        self.poke(offset, form, value)
        output = self.refused(1, pattern)
        self.poke(offset, form, before)
        self.changes("--check")
        return output

    def hashes_in(self, entry):
        leaf = self.peek(self.leaf_at(entry), "I")
        dump = images.debugfs(self.image, "htree share").split(f"directory block {leaf},")[1]
        return [int(value, 16) for value in
                re.findall(r" (0x\w{8})-\w{8} ", dump.partition("Entry #")[0])]

    def test_a_name_at_either_end_of_its_range(self):
        one = "1 name is in the wrong place"
        last, first = max(self.hashes_in(2)), min(self.hashes_in(3))
        self.refused_with(self.hash_at(3), "I", last, one)
        self.refused_with(self.hash_at(3), "I", first + 2, one)
        # An odd bound lets its hash lie on either side.
        for bound in (last + 1, first + 1):
            self.poke(self.hash_at(3), "I", bound)
            self.changes("--check")

    def test_a_block_that_the_index_has_lost(self):
        self.refused_with(self.root + COUNT, "H", self.peek(self.root + COUNT, "H") - 1,
                          "names are in the wrong place")

    def test_the_root(self):
        for offset, value in ((VERSION, 3), (INFO_LENGTH, 16)):
            self.refused_with(self.root + offset, "B", value)

    def test_too_many_levels(self):
        """Two nodes, each with one entry, lead down to the one leaf that keeps its names."""
        self.poke(self.root + LEVELS, "B", 2)
        self.poke(self.root + COUNT, "H", 1)
        self.poke(self.leaf_at(0), "I", 1)
        for node in (1, 2):
            for offset, form, value in ((0, "I", 0), (4, "I", BLOCK), (8, "H", 127), (10, "H", 1),
                                        (12, "I", node + 1)):
                self.poke(self.block(node) + offset, form, value)
        self.refused(1, DAMAGED)

    def test_no_entries(self):
        self.refused_with(self.root + COUNT, "H", 0)

    def test_more_entries_than_fit(self):
        """They are all in order, and lead to blocks of their own."""
        self.make("-b", BLOCK, "-O", "^metadata_csum",
                  names=[name + b"x" * 200 for name in NAMES[:600]])
        self.root = self.block(0)
        self.poke(self.root + LEVELS, "B", 0)
        self.poke(self.root + COUNT, "H", 125)
        for entry in range(124):
            self.poke(self.leaf_at(entry), "I", entry + 1)
            if entry:
                self.poke(self.hash_at(entry), "I", 2 * entry)
        self.refused(1, DAMAGED)

    def test_entries(self):
        blocks = int(re.findall(r"Size: (\d+)", images.debugfs(self.image, "stat share"))[0])
        self.refused_with(self.hash_at(3), "I", 2)
        for leaf in (0, blocks // BLOCK, self.peek(self.leaf_at(2), "I")):
            self.refused_with(self.leaf_at(3), "I", leaf)

    def test_a_hole(self):
        """Block 0 of the volume is made to look like an empty block of a directory."""
        self.poke(4, "H", BLOCK)
        images.debugfs(self.image, "punch share 2 2")
        self.refused(1, DAMAGED)

    def test_too_large(self):
        images.debugfs(self.image, f"set_inode_field share size {1 << 40}")
        self.assertNotIn("e2fsck", self.refused(1, DAMAGED))

    def test_records(self):
        leaf = self.block(1)
        for lengths in ([BLOCK + 4], [BLOCK - 8, 8], [BLOCK - 14, 14], [12, BLOCK - 12]):
            at = leaf
            for length in lengths:
                # An unused record, in which only the last case has a name that does not fit
                self.poke(at, "Q", length << 32 | (length == 12) * 200 << 48)
                at += length
            self.refused(1, DAMAGED)

    def test_a_dot_outside_the_first_block(self):
        self.refused_with(self.block(3) + 6, "I", int.from_bytes(b"\2\1..", "little"),
                          r"wrong place in its index, such as \.\.")

    def test_a_name_in_the_first_block(self):
        """In the place of "..", whose record covers the index."""
        self.refused_with(self.root + 12 + 8, "B", ord("x"), "wrong place")

    def test_the_repair_of_an_index(self):
        self.poke(self.root + COUNT, "H", 0)
        self.assertIn("e2fsck -fD", self.refused(1, DAMAGED))
        images.reindex(self.image)
        self.changes()

    def test_invalid_names_behind_the_damage(self):
        images.add_without_folding(self.image, "share", [b"caf\xe9"])
        for offset in (COUNT, INFO_LENGTH):
            self.poke(self.root + offset, "B", 0)
            output = self.refused(1, r"(?s)damaged.*not UTF-8, such as caf\\xe9.*rename")
            self.assertNotIn("e2fsck", output)

    def test_names_that_cannot_be_read(self):
        self.assertNotIn("e2fsck", self.refused_with(self.block(1) + 4, "H", 3, "make a copy"))


class Tables(Volume):
    def setUp(self):
        super().setUp()
        self.make("-b", BLOCK, names=NAMES[:400])

    def test_a_group_descriptor(self):
        """The count of directories is made to agree, so only the checksum shows it."""
        for request in ("set_bg 0 flags 1", "set_bg 0 used_dirs_count 0"):
            images.debugfs(self.image, request, "-n")
        self.refused(2, "group descriptor is damaged")
        self.changes("--undo")

    def test_inodes_that_a_sound_descriptor_hides(self):
        images.debugfs(self.image, "set_bg 0 flags 1")
        images.debugfs(self.image, "set_bg 0 checksum calc", "-n")
        self.refused(2, "directories cannot be found")

    def test_an_inode(self):
        place = re.findall(r"block (\d+), offset (\w+)", images.debugfs(self.image, "imap share"))
        self.poke(int(place[0][0]) * BLOCK + int(place[0][1], 16) + 2, "H", 7)
        self.refused(2, "cannot read its inodes")

    def test_a_block_of_names(self):
        leaf = int(images.debugfs(self.image, "bmap share 1").split()[-1]) * BLOCK
        self.poke(leaf, "I", 7)
        self.refused(1, DAMAGED)
