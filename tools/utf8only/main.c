// SPDX-License-Identifier: GPL-2.0
/* utf8only: keep names that are not UTF-8 out of a directory. */

#include <unistd.h>

#include "utf8only.h"

const char command_name[] = "utf8only";

const char command_help[] =
	"Keep file names that are not UTF-8 out of a directory.\n"
	"\n"
	"Usage:\n"
	"  utf8only on [--audit] [--save] DIR...  refuse new bad names below DIR\n"
	"  utf8only off [--save] DIR...           end that, or exempt a subtree\n"
	"  utf8only off [--save] --all            end every mark\n"
	"  utf8only status                        list the marks and the saved lines\n"
	"  utf8only watch                         print bad names as they come\n"
	"  utf8only scan [-0] [-x] PATH...        list the bad names that exist\n"
	"  utf8only apply [--prune] [DIR]         set the saved marks [within DIR]\n"
	"  utf8only apply --follow                and go on doing so after each mount\n"
	"\n"
	"  --audit                allow bad names, and only report them\n"
	"  --save                 also change " CONFIG ", for the next boot\n"
	"  --prune                also end the saved marks whose lines have gone\n"
	"  -0, --null             print raw paths, each ending in a NUL, for xargs -0\n"
	"  -x, --one-file-system  enter no other filesystem\n"
	"\n"
	"The status is 0, 1 if scan found a name, and 2 for trouble.  See utf8only(8).\n";

#define AUDIT	OPTION(FIRST_OWN_OPTION)
#define SAVE	OPTION(FIRST_OWN_OPTION + 1)
#define ALL	OPTION(FIRST_OWN_OPTION + 2)
#define PRUNE	OPTION(FIRST_OWN_OPTION + 3)
#define FOLLOW	OPTION(FIRST_OWN_OPTION + 4)

const struct option command_options[] = {
	{ "audit", no_argument, NULL, AUDIT }, { "save", no_argument, NULL, SAVE },
	{ "all", no_argument, NULL, ALL }, { "prune", no_argument, NULL, PRUNE },
	{ "follow", no_argument, NULL, FOLLOW },
	/* An abbreviation that has been released */
	{ "a", no_argument, NULL, AUDIT },
	COMMON_OPTIONS
};

/* Every subcommand but scan starts with this. */
static int prepare(void)
{
	if (geteuid())
		return complain(NULL, "this needs root; run it with sudo");
	lookups_init();
	return 0;
}

static int run_on(int flags, char **paths)
{
	return prepare() ?: turn(paths, flags & AUDIT ? MODE_AUDIT : MODE_ON, flags & SAVE);
}

static int run_off(int flags, char **paths)
{
	return prepare() ?:
	       flags & ALL ? turn_all_off(flags & SAVE) : turn(paths, MODE_OFF, flags & SAVE);
}

static int run_status(int flags, char **paths)
{
	return prepare() ?: status();
}

static int run_watch(int flags, char **paths)
{
	return prepare() ?: watch();
}

static int run_apply(int flags, char **paths)
{
	struct config config = {};
	struct marks marks = {};

	if (flags & FOLLOW)
		return prepare() ?: follow();
	return prepare() ?: marks_check(&marks) ?: config_read(&config) ?:
	       apply(&config, &marks, *paths, flags & PRUNE);
}

const struct subcommand subcommands[] = {
	{ "on", run_on, AUDIT | SAVE, 1, ANY_NUMBER },
	{ "off", run_off, SAVE | ALL, 1, ANY_NUMBER, .pathless_flags = ALL },
	{ "status", run_status },
	{ "watch", run_watch },
	{ "scan", scan, RAW | ONE_FILESYSTEM, 1, ANY_NUMBER },
	{ "apply", run_apply, PRUNE | FOLLOW, 0, 1, .pathless_flags = FOLLOW },
	{}
};
