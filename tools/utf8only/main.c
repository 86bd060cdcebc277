// SPDX-License-Identifier: GPL-2.0
/* utf8only: keep names that are not UTF-8 out of a directory. */

#include <getopt.h>
#include <string.h>
#include <unistd.h>

#include "utf8only.h"

const char command_name[] = "utf8only";

static const char help[] =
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

/* Above every letter, since getopt returns them as they are. */
enum {
	AUDIT = 1 << 8, SAVE = 1 << 9, ALL = 1 << 10, PRUNE = 1 << 11, FOLLOW = 1 << 12,
	RAW = 1 << 13, ONE_FILESYSTEM = 1 << 14,
};

enum command { ON, OFF, STATUS, WATCH, SCAN, APPLY, COMMANDS };

#define ANY_NUMBER	__INT_MAX__

static const struct {
	const char *name;
	int flags, fewest_paths, most_paths;
} commands[COMMANDS] = {
	[ON]	 = { "on", AUDIT | SAVE, 1, ANY_NUMBER },
	[OFF]	 = { "off", SAVE | ALL, 1, ANY_NUMBER },
	[STATUS] = { "status" },
	[WATCH]	 = { "watch" },
	[SCAN]	 = { "scan", RAW | ONE_FILESYSTEM, 1, ANY_NUMBER },
	[APPLY]	 = { "apply", PRUNE | FOLLOW, 0, 1 },
};

static int apply_once(const char *top, bool prune)
{
	struct config config = {};
	struct marks marks = {};

	return marks_check(&marks) ?: config_read(&config) ?: apply(&config, &marks, top, prune);
}

static int run(enum command command, int flags, char **paths, int count)
{
	if (command == SCAN)
		return scan(paths, flags & RAW, flags & ONE_FILESYSTEM);
	if (geteuid())
		return complain(NULL, "this needs root; run it with sudo");

	lookups_init();
	switch (command) {
	case ON:
		return turn(paths, count, flags & AUDIT ? MODE_AUDIT : MODE_ON, flags & SAVE);
	case OFF:
		return flags & ALL ? turn_all_off(flags & SAVE) :
				     turn(paths, count, MODE_OFF, flags & SAVE);
	case APPLY:
		return flags & FOLLOW ? follow() : apply_once(*paths, flags & PRUNE);
	case WATCH:
		return watch();
	default:
		return status();
	}
}

int command_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "audit", no_argument, NULL, AUDIT }, { "save", no_argument, NULL, SAVE },
		{ "all", no_argument, NULL, ALL }, { "prune", no_argument, NULL, PRUNE },
		{ "follow", no_argument, NULL, FOLLOW }, { "null", no_argument, NULL, RAW },
		{ "one-file-system", no_argument, NULL, ONE_FILESYSTEM },
		{ "help", no_argument, NULL, 'h' }, { "version", no_argument, NULL, 'V' },
		/* An abbreviation that has been released */
		{ "a", no_argument, NULL, AUDIT }, {}
	};
	int flags = 0, option, count;

	opterr = 0;
	while ((option = getopt_long(argc, argv, "0xhV", options, NULL)) != -1) {
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? help : "utf8only " VERSION "\n", stdout);
			return 0;
		}
		if (option == '?') {
			const char letter[] = { '-', optopt, '\0' };

			return complain(optopt && optopt < AUDIT ? letter : argv[optind - 1],
					"no such option; see utf8only --help");
		}
		flags |= option == '0' ? RAW : option == 'x' ? ONE_FILESYSTEM : option;
	}
	if (optind == argc) {
		fputs(help, stderr);
		return TROUBLE;
	}

	count = argc - optind - 1;
	for (enum command i = 0; i < COMMANDS; i++) {
		bool takes_paths = !(flags & (ALL | FOLLOW));

		if (strcmp(argv[optind], commands[i].name))
			continue;
		if (flags & ~commands[i].flags)
			return complain(argv[optind], "that option is for another command; see utf8only --help");
		if (count > (takes_paths ? commands[i].most_paths : 0))
			return complain(argv[optind], "too many arguments; see utf8only --help");
		if (takes_paths && count < commands[i].fewest_paths)
			return complain(argv[optind], "needs a directory; see utf8only --help");
		return run(i, flags, argv + optind + 1, count);
	}
	return complain(argv[optind], "no such command; see utf8only --help");
}
