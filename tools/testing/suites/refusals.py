# SPDX-License-Identifier: GPL-2.0
"""Break each condition under which utf8casefold keeps away from data: a test has to notice."""

import os
import shutil
import sys
from pathlib import Path

from base.paths import BUILD, ROOT, fresh
from base.process import attempt, run

from . import hash_only
from .results import Result, Status, Suite, require

SOURCES = BUILD / "refusal-sources"
INDEX, TABLES = "test_damage.Index.test_", "test_damage.Tables.test_"
HASH_ONLY, MMP = "test_hash_only.HashOnly.test_", "test_mmp.Mmp.test_"
COPY = "test_copy.Copy.test_"
# These run in a guest.  The name of a function of copy.sh follows FOLDED.
LOOPS, FOLDED = "in_use.sh", "copy.sh "

# For each file and test: conditions that are made false, or pairs of old and new text.
Change = str | tuple[str, str]
MUTANTS: dict[tuple[str, str], list[Change]] = {
    ("check.c", INDEX + "a_name_at_either_end_of_its_range"): [
        (" && hash < range.high", ""), ("hash < range.high", "hash <= range.high"),
        ("hash >= (range.low & ~1) && ", ""), ("range.low & ~1", "range.low")],
    ("check.c", INDEX + "the_root"): [
        "info->hash_version > EXT2_HASH_TEA", "info->info_length != sizeof(*info)"],
    ("check.c", INDEX + "too_many_levels"): [
        "info->indirect_levels >= ext2_dir_htree_level(dir->fs)"],
    ("check.c", INDEX + "no_entries"): ["!count"],
    ("check.c", INDEX + "more_entries_than_fit"): [
        "offset + count * sizeof(*entries) > dir->fs->blocksize"],
    ("check.c", INDEX + "entries"): [
        "part.high < part.low", ("|| !number ||", "||"), "number >= dir->blocks",
        "dir->ranges[number].high"],
    ("check.c", INDEX + "a_hole"): ["!physical"],
    ("check.c", INDEX + "too_large"): [
        "dir->blocks > ext2fs_blocks_count(dir->fs->super)",
        ("dir->found->has_unread_names = true;", "")],
    ("check.c", INDEX + "records"): [
        "step % 4", "step > size - at", "size - at < EXT2_DIR_REC_LEN(1)",
        "step < (unsigned int)EXT2_DIR_REC_LEN(ext2fs_dirent_name_len(entry))"],
    ("check.c", INDEX + "a_dot_outside_the_first_block"): [("!number && len", "len")],
    ("check.c", INDEX + "a_name_in_the_first_block"): [(' && !memcmp(name, "..", len)', "")],
    ("check.c", INDEX + "invalid_names_behind_the_damage"): [
        ("number < dir->blocks; n", "number < dir->blocks && !in_index; n"),
        ("dir->ranges || error", "dir->ranges"), "dir->invalid.count > 0"],
    ("check.c", INDEX + "names_that_cannot_be_read"): [
        ("if (in_names)", "if (0)"), (" ?: in_names;\n\tif", ";\n\tif"),
        ("in_index ?: in_names", "in_index")],
    ("check.c", TABLES + "a_group_descriptor"): ["!descriptors_are_sound(fs)"],
    ("check.c", TABLES + "inodes_that_a_sound_descriptor_hides"): [
        "directories < directories_expected(fs)"],
    ("check.c", TABLES + "an_inode"): [("if (error)\n\t\treturn complain", "if (0)\n\t\tcomplain")],
    ("check.c", HASH_ONLY + "every_hash_and_signedness"): [
        "dir->fs->super->s_flags & EXT2_FLAGS_UNSIGNED_HASH"],
    ("check.c", HASH_ONLY + "an_invalid_name_alone"): ["utf8_lookup_validate(name, len)"],
    ("check.c", HASH_ONLY + "encrypted"): ["dir->inode.i_flags & EXT4_ENCRYPT_FL"],
    ("check.c", MMP + "the_number_keeps_changing"): ["mmp_keep(dir->fs)", "mmp_keep(fs)"],
    ("hash_only.c", HASH_ONLY + "other_volumes"): [
        "!ext2fs_has_feature_casefold(super)", "!fs->encoding",
        "super->s_feature_ro_compat & ~EXT2_LIB_FEATURE_RO_COMPAT_SUPP",
        "!(super->s_flags & (EXT2_FLAGS_SIGNED_HASH | EXT2_FLAGS_UNSIGNED_HASH))",
        "!superblock_read(fd, SUPERBLOCK_OFFSET, &super)"],
    ("hash_only.c", HASH_ONLY + "cut_short"): [("lseek(fd, 0, SEEK_END)", "__LONG_MAX__")],
    ("hash_only.c", HASH_ONLY + "unclean"): [
        "ext2fs_has_feature_journal_needs_recovery(super)", "super->s_last_orphan",
        "ext2fs_has_feature_orphan_present(super)", "!(super->s_state & EXT2_VALID_FS)",
        "super->s_state & EXT2_ERROR_FS"],
    ("hash_only.c", HASH_ONLY + "a_misplaced_name_and_its_repair"): ["found.misplaced"],
    ("hash_only.c", HASH_ONLY + "only_the_flag_and_the_checksum_change"): [
        ("if (flags & CHECK)\n", "if (0)\n")],
    ("hash_only.c", HASH_ONLY + "an_invalid_name_alone"): ["found.invalid"],
    ("hash_only.c", HASH_ONLY + "invalid_names"): ["found->has_invalid_names"],
    ("hash_only.c", HASH_ONLY + "encrypted"): ["found.encrypted"],
    ("hash_only.c", INDEX + "names_that_cannot_be_read"): [
        "found.damaged", "found->has_unread_names"],
    ("hash_only.c", TABLES + "an_inode"): [("if (check_volume(fs, &found))", "if (0)")],
    ("hash_only.c", HASH_ONLY + "a_volume_that_changes_during_the_check"): [
        "memcmp(&now, fs->orig_super, sizeof(now))"],
    ("hash_only.c", HASH_ONLY + "a_vm_that_starts_during_the_check"): [
        "volume_is_unused(fs->device_name, fd)"],
    ("hash_only.c", HASH_ONLY + "undo_reports_a_backup_that_it_cannot_write"): [
        ("false) && errno != EUCLEAN", "false) && 0")],
    ("hash_only.c", MMP + "a_machine_that_takes_over_during_the_check"): ["mmp_is_held(fs)"],
    ("hash_only.c", MMP + "a_machine_that_has_it"): ["mmp_is_free(fs)"],
    ("hash_only.c", MMP + "it_is_held_from_before_the_check_until_after_the_write"): [
        "mmp_take(fs)", "mmp_release(fs)"],
    ("superblock.c", HASH_ONLY + "undo_leaves_a_damaged_backup_as_it_is"): [
        "!ext2fs_superblock_csum_verify(fs, &super)"],
    ("superblock.c", HASH_ONLY + "a_write_that_fails"): [
        ("!fsync(fd);\n\tsuper", "true;\n\tsuper"), ("&& !fsync(fd)", "")],
    ("hash_only.c", HASH_ONLY + "a_read_that_fails"): [("errno != EUCLEAN)\n", "0)\n")],
    ("mmp.c", MMP + "a_machine_that_has_it"): [("return stays_unchanged(fs)", "return 0")],
    ("mmp.c", MMP + "a_machine_that_comes_at_the_same_time"): [("!stays_unchanged(fs)", "true")],
    ("mmp.c", MMP + "a_machine_that_takes_over_during_the_check"): [
        (" && block->mmp_seq == sequence;", ";")],
    ("mmp.c", MMP + "e2fsck_has_it"): ["sequence > EXT4_MMP_SEQ_MAX"],
    ("claim.c", HASH_ONLY + "an_image_that_a_vm_has_locked"): [("|| is_locked(fd) ||", "||")],
    ("claim.c", LOOPS): [
        "shares_with_a_loop_device(&stack)", "is_busy_below(&stack)", "find_disk(top.dev, &below)",
        ("ask_loop(fd, extent);", "false;"), ("*extent = whole(&st);", "return false;"),
        ("!is_in(ours, loop) &&", ""), ("below.start += top.start;", ""),
        "top.end < below.end - below.start", ("(file ? O_EXCL : 0)", "0"),
        ("(file ? O_EXCL : 0)", "O_EXCL"), ("EBUSY : is_locked(fd)", "EBUSY : 0"),
        ("forget_cache(fd);\n\text2fs", "ext2fs"),
        ("one.start < other.end", "true"), ("other.start < one.end", "true")],
    ("traits.c", "test_utf8casefold.Trees.test_twins_with_other_rights"): [
        "a->st_uid != b->st_uid", "a->st_gid != b->st_gid", "a->st_mode != b->st_mode",
        "blobs_differ(one->acls, other->acls)", "memcmp(one.bytes, other.bytes, one.size)",
        "blobs_differ(one->windows_acl, other->windows_acl)", "one->flags != other->flags",
        "blobs_differ(one->attributes, other->attributes)"],
    ("traits.c", COPY + "it_overwrites_nothing"): [
        "(a->st_mode ^ b->st_mode) & S_IFMT", "a->st_size != b->st_size",
        "times_differ(a->st_mtim, b->st_mtim)"],
    ("traits.c", FOLDED + "the_target"): ["one->project != other->project"],
    ("copy_check.c", COPY + "it_overwrites_nothing"): [
        (" && !memcmp(ours, theirs, len);\n\tsame", ";\n\tsame"),
        ("return links_are_equal(path, target);", "return true;"),
        ("if (copy->resumes ||", "if (1 ||")],
    ("copy_check.c", COPY + "it_opens_no_directory"): [("is_top && place->is_empty", "is_top")],
    ("copy_check.c", COPY + "a_second_run_completes_only_its_own"): [
        ("st->st_nlink == 1", "1"), ("!place || place->is_empty", "1"),
        "!strcasecmp(name, COPY_MARKER)"],
    ("copy_check.c", FOLDED + "the_target"): [("tfind(name, &parent->names, by_text)", "1")],
    ("copy_check.c", FOLDED + "names"): ["dots_like(name)", ("if (parent->folds)", "if (0)")],
    ("copy_check.c", FOLDED + "below_a_plain_target"): [
        "report_collisions(0, false)", "is_casefolded(dirfd(dir))"],
    ("copy_check.c", FOLDED + "large_attributes"): [("if (!trial.error)", "if (1)")],
    ("copy_check.c", FOLDED + "mounts"): ["is_same_file(&source.st, &there.st)",
                                          "visitor.was_skipped"],
    ("copy.c", COPY + "bad_arguments"): ["lies_within(copy->from, copy->to)"],
    ("copy.c", COPY + "a_second_run_completes_only_its_own"): ["strcmp(marker, copy->marker)"],
    ("copy.c", FOLDED + "errors"): ["check_settings(copy)"],
    ("copy_finish.c", COPY + "success_means_that_all_has_arrived"): [
        "traits_compare(source, &there)", ("if (result)\n", "if (0)\n"),
        ('result = complain(path, "it has not', 'complain(path, "it has not')],
    ("copy_finish.c", COPY + "it_waits_for_the_disk"): ["syncfs(copy->to_fd)"],
    ("../lib/start.c", HASH_ONLY + "closed_streams"): ["!reserve_standard_streams()"],
    ("../lib/text.c", "test_utf8casefold.Trees.test_the_message_has_the_errno_of_the_failure"): [
        ("errno = error;", "")],
}


def build(name: str, change: Change, program: Path) -> Path:
    old, new = (change, "0") if isinstance(change, str) else change
    file = SOURCES / "tools/utf8casefold" / name
    text = file.read_text()
    require(old in text, f"{name} no longer has: {old}")
    file.write_text(text.replace(old, new, 1))
    try:
        # Some conditions of check.c only keep it within a block, so ASan watches those.
        folder, flags = ("asan", "-w -fsanitize=address") if name == "check.c" else ("plain", "-w")
        run("make", "-s", "-f", "tools/utf8casefold/Makefile", f"O={folder}", f"EXTRA={flags}",
            cwd=SOURCES)
    finally:
        file.write_text(text)
    return Path(shutil.copy(SOURCES / folder / "utf8casefold", program))


def passes(test: str, programs: list[Path]) -> list[bool]:
    if test == LOOPS:
        return [line == "0" for line in hash_only.in_use("".join(
            f"/in_use.sh loops /{program.name} >/dev/null && echo 0 || echo 1\n"
            for program in programs), programs)]
    if test.startswith(FOLDED):
        return [line == "0" for line in hash_only.copying("".join(
            f"/copy.sh /{program.name} {test.split()[1]} >/dev/null 2>&1 && echo 0 || echo 1\n"
            "umount /mnt /old/in /old 2>/dev/null || true\ndmesg -c >/dev/null\n"
            for program in programs), programs)]
    return [not attempt("timeout", 120, sys.executable, "-B", "-m", "unittest", "-f",
                        f"host.{test}", env={**os.environ, "MUTANT_PROGRAM": str(program),
                                             "ASAN_OPTIONS": "detect_leaks=0"})[0]
            for program in programs]


def break_conditions() -> list[Result]:
    fresh(SOURCES)
    run("cp", "-r", "dkms.conf", "utf8lookup.c", "arch", "core", "include", "tools", SOURCES,
        cwd=ROOT)
    results = []
    for (name, test), changes in MUTANTS.items():
        original, *others = passes(test, [
            build(name, change, SOURCES / f"mutant{number}")
            for number, change in enumerate([("", ""), *changes])])
        require(original, f"the original fails {test}")
        results += [Result(f"{name}: {change}", Status.FAILED if passed else Status.PASSED,
                           f"unnoticed by {test}")
                    for change, passed in zip(changes, others, strict=True)]
    return results


def refusals() -> Suite:
    yield "each refusal of utf8casefold, broken", break_conditions
