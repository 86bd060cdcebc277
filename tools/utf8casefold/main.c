// SPDX-License-Identifier: GPL-2.0
/* utf8casefold: make casefolded directories fast at any size. */

#include "utf8casefold.h"

const char command_name[] = "utf8casefold";

const char command_help[] =
	"Make casefolded directories fast at any size.\n"
	"\n"
	"Usage:\n"
	"  utf8casefold status [DIR]            time lookups in DIR, and name the next step\n"
	"  utf8casefold scan [-0] [-x] DIR...   list the names that cannot move into a\n"
	"                                       casefolded directory as they are\n"
	"  utf8casefold copy [--force] FROM TO  copy a tree into a directory, unless a file\n"
	"                                       would be lost or exposed\n"
	"  utf8casefold hash-only [--check | --undo] DEVICE\n"
	"                                       stop an unmounted ext4 volume from reading\n"
	"                                       the whole directory after each miss\n"
	"\n"
	"  --force                copy although a file would be exposed, or TO has more\n"
	"  --check                only report whether that is safe\n"
	"  --undo                 turn the search back on\n"
	"  -0, --null             print raw paths, each ending in a NUL, for xargs -0\n"
	"  -x, --one-file-system  enter no other filesystem\n"
	"\n"
	"The status is 0, 1 if a name or a setting stands in the way, and 2 for trouble.\n"
	"See utf8casefold(8).\n";

const struct option command_options[] = {
	{ "check", no_argument, NULL, CHECK }, { "undo", no_argument, NULL, UNDO },
	{ "force", no_argument, NULL, FORCE }, COMMON_OPTIONS
};

const struct subcommand subcommands[] = {
	{ "copy", copy_tree, FORCE, 2, 2, .operand = "source and a target" },
	{ "hash-only", hash_only, CHECK | UNDO, 1, 1, .operand = "device or an image" },
	{ "scan", scan, RAW | ONE_FILESYSTEM, 1, ANY_NUMBER },
	{ "status", status, 0, 0, 1 },
	{}
};
