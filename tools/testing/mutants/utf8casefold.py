# SPDX-License-Identifier: GPL-2.0
"""The conditions under which utf8casefold keeps away from data.  harness.py describes the table."""

from .harness import Table

INDEX, TABLES = "Index and test_", "Tables and test_"
HASH_ONLY, MMP, COPY = "HashOnly and test_", "Mmp and test_", "test_copy.py and test_"
LOOPS, TWINS, VETOES = "test_in_use", "test_twins_with_other_rights", "test_price_and_vetoes"
# The name of a function of the guest's script follows these.
FOLDED, BETWEEN = "test_into_casefolded_directories:", "test_between_filesystems:"

MUTANTS: Table = {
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
    ("traits.c", TWINS): [
        "a->stx_uid != b->stx_uid", "a->stx_gid != b->stx_gid", "a->stx_mode != b->stx_mode",
        "memcmp(theirs->value, ours->value, ours->size)", "flags & ~LOCKING_FLAGS"],
    ("traits.c", COPY + "it_overwrites_nothing"): [
        "(a->stx_mode ^ b->stx_mode) & S_IFMT", "a->stx_size != b->stx_size",
        "attributes_compare(source, copy, true)", "flags & LOCKING_FLAGS"],
    ("traits.c", COPY + "it_opens_no_directory"): ["attributes_compare(copy, source, false)"],
    ("traits.c", COPY + "what_cannot_be_read"): [("errno == ENOTTY", "1")],
    ("traits.c", FOLDED + "the_target"): ["source->project != copy->project"],
    ("attributes.c", COPY + "what_cannot_be_read"): [
        ("!size || errno == EOPNOTSUPP", "true"), "errno != ENODATA"],
    ("allowances.c", BETWEEN + "acls_on_nfs"): [
        ("return nfs4_acl_repeats", "return 1 | nfs4_acl_repeats")],
    ("allowances.c", COPY + "it_overwrites_nothing"): [
        ("source.tv_sec == copy.tv_sec &&", "1 ||"), "pair->source.flags & ~pair->copy.flags",
        ("pair->source.flags | ~pair->trees->handed_flags", "~pair->source.flags")],
    ("allowances.c", COPY + "it_opens_no_directory"): ["~pair->trees->handed_flags"],
    ("allowances.c", COPY + "a_file_that_has_moved"): [
        ("return pair->trees->force", "return true"), "may_hold_names(pair->to)"],
    ("allowances.c", FOLDED + "the_target"): [
        ("pair->copy.project == pair->trees->handed_project", "1")],
    ("allowances.c", BETWEEN + "a_revoked_acl"): [('"trusted.SGI_ACL_"', '"none"')],
    ("allowances.c", BETWEEN + "encrypted"): [("return pair->trees->is_encrypted", "return true")],
    ("contents.c", COPY + "it_overwrites_nothing"): [
        "memcmp(ours, theirs, len)", "len != other || memcmp(ours, theirs, len)",
        "a->stx_rdev_minor != b->stx_rdev_minor", ("MIN(one, other)", "one"),
        ("return IN_GAPS", "return 0")],
    ("contents.c", COPY + "a_second_run_completes_only"): [
        "theirs[i] && theirs[i] != ours[i]",
        ("return IN_CONTENTS;\n\twhile", "return 0;\n\twhile")],
    ("contents.c", BETWEEN + "a_full_disk_below_an_image"): [("FADV_DONTNEED", "FADV_NORMAL")],
    ("compare.c", COPY + "it_overwrites_nothing"): [("|= IN_LINKS", "|= 0")],
    ("compare.c", COPY + "two_files_are_not_one"): [(" && !copy->partner", "")],
    ("compare.c", COPY + "a_file_that_has_moved"): ["*name == '-'"],
    ("compare.c", COPY + "a_path_that_is_too_long"): [("= TOO_DEEP;", "= 0;")],
    ("compare.c", COPY + "what_cannot_be_read"): [
        "syncfs(trees->to_fd)", "link->contents < 0", ("if (errno)", "if (0)")],
    ("compare.c", FOLDED + "the_target"): [("|= IN_SPELLING", "|= 0"), "folds_to_dots(name)"],
    ("compare.c", FOLDED + "mounts"): ["is_mount(&pair->source)", "is_mount(&pair->copy)"],
    ("copy_check.c", COPY + "it_overwrites_nothing"): [("pair->trees->is_marked", "1")],
    ("copy_check.c", COPY + "it_opens_no_directory"): [
        "may_hold_names(pair->to)", ("is_only_unlocked(pair))", "1)")],
    ("copy_check.c", COPY + "a_second_run_completes_only"): [
        ("IN_TYPE | IN_SPELLING", "IN_SPELLING")],
    ("copy_check.c", BETWEEN + "encrypted"): ["foreseen(pair)"],
    ("copy_names.c", COPY + "a_second_run_completes_only"): ["!strcasecmp(name, COPY_MARKER)"],
    ("copy_names.c", FOLDED + "names"): [("if (parent->folds ||", "if (")],
    ("copy_names.c", FOLDED + "below_a_plain_target"): [
        "report_collisions(0, false)", "is_casefolded(there)"],
    ("trial.c", COPY + "what_needs_root"): [("if (failed && report", "if (0 && report")],
    ("trial.c", BETWEEN + "a_target_that_ignores_case"): ["!is_casefolded(trees->to_fd)"],
    ("copy.c", COPY + "bad_arguments"): ["lies_within(trees->from, trees->to)"],
    ("copy.c", COPY + "a_second_run_completes_only"): ["strcmp(text, trees->marker)"],
    ("copy.c", COPY + "no_alias_reaches_rsync"): [("(char *[]){ NULL }", "environ")],
    ("copy.c", COPY + "nothing_is_open"): ["plan->closes_top"],
    ("copy.c", COPY + "success_means"): [
        "survey(trees, &rest)", "rest.has_work", "rest.has_obstacles"],
    ("copy.c", COPY + "it_waits_for_the_disk"): ["syncfs(trees->to_fd)"],
    ("copy.c", FOLDED + "errors"): ["check_settings(trees)"],
    ("samba.c", VETOES): [
        "*share->path != '/'", "strchr(value, '%')", "config.has_usershares",
        ("|= names_files", "|= 0")],
    ("../lib/start.c", HASH_ONLY + "closed_streams"): ["!reserve_standard_streams()"],
    ("../lib/text.c", "test_the_message_has_the_errno_of_the_failure"): [
        ("errno = error;", "")],
}
