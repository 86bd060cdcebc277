// SPDX-License-Identifier: GPL-2.0
/* utf8only: keep names that are not UTF-8 out of a directory. */

#include <getopt.h>
#include <string.h>
#include <unistd.h>
#include <sys/param.h>

#include "utf8only.h"

static const char help[] =
	"Keep file names that are not UTF-8 out of a directory.\n"
	"\n"
	"Usage:\n"
	"  utf8only on [--audit] [--save] DIR...  refuse new bad names below DIR\n"
	"  utf8only off [--save] DIR...           end that, or exempt a subtree\n"
	"  utf8only status                        list the marks and their counts\n"
	"  utf8only watch                         print bad names as they come\n"
	"  utf8only scan [-0] DIR...              list the bad names that exist\n"
	"  utf8only apply [DIR]                   set the saved marks [within DIR]\n"
	"\n"
	"  --audit     allow bad names, and only report them\n"
	"  --save      also change " CONFIG ", for the next boot\n"
	"  -0, --null  print raw paths, each ending in a NUL, for xargs -0\n"
	"\n"
	"The status is 0, 1 if scan found a name, and 2 for trouble.  See utf8only(8).\n";

enum { AUDIT = 1, SAVE = 2, RAW = 4 };
enum command { ON, OFF, STATUS, WATCH, SCAN, APPLY, COMMANDS };

#define ANY_NUMBER	__INT_MAX__

static const struct {
	const char *name;
	int flags, fewest_dirs, most_dirs;
} commands[COMMANDS] = {
	[ON]	 = { "on", AUDIT | SAVE, 1, ANY_NUMBER },
	[OFF]	 = { "off", SAVE, 1, ANY_NUMBER },
	[STATUS] = { "status" },
	[WATCH]	 = { "watch" },
	[SCAN]	 = { "scan", RAW, 1, ANY_NUMBER },
	[APPLY]	 = { "apply", 0, 0, 1 },
};

static int run(enum command command, int flags, char **dirs)
{
	enum mode mode = command == OFF ? MODE_OFF : flags & AUDIT ? MODE_AUDIT : MODE_ON;
	int ret = 0, one;

	if (command != SCAN && geteuid())
		return complain(NULL, "this needs root; run it with sudo");
	if (command == WATCH)
		return watch();
	if (command != SCAN && hooks_lock())
		return TROUBLE;
	if (command == STATUS)
		return status();

	if (command == APPLY)
		ret = config_apply(*dirs);
	for (; command != APPLY && *dirs; dirs++) {
		if (command == SCAN)
			one = scan(*dirs, flags & RAW);
		else
			one = mark_set(*dirs, mode, flags & SAVE);
		ret = MAX(ret, one);
	}
	if (command != SCAN)
		marks_tidy();
	return ret;
}

static int parse_and_run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "audit", no_argument, NULL, AUDIT }, { "save", no_argument, NULL, SAVE },
		{ "null", no_argument, NULL, '0' }, { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' }, {}
	};
	int flags = 0, option, dirs;

	opterr = 0;
	while ((option = getopt_long(argc, argv, "0hV", options, NULL)) != -1) {
		if (option == 'h' || option == 'V') {
			fputs(option == 'h' ? help : "utf8only " VERSION "\n", stdout);
			return 0;
		}
		if (option == '?') {
			const char letter[] = { '-', optopt, '\0' };

			return complain(optopt > RAW ? letter : argv[optind - 1],
					"no such option; see utf8only --help");
		}
		flags |= option == '0' ? RAW : option;
	}
	if (optind == argc) {
		fputs(help, stderr);
		return TROUBLE;
	}

	dirs = argc - optind - 1;
	for (enum command i = 0; i < COMMANDS; i++) {
		if (strcmp(argv[optind], commands[i].name))
			continue;
		if (flags & ~commands[i].flags)
			return complain(argv[optind], "that option is for another command; see utf8only --help");
		if (dirs < commands[i].fewest_dirs || dirs > commands[i].most_dirs)
			return complain(argv[optind], "%s; see utf8only --help",
					dirs ? "too many arguments" : "needs a directory");
		return run(i, flags, argv + optind + 1);
	}
	return complain(argv[optind], "no such command; see utf8only --help");
}

int main(int argc, char **argv)
{
	int ret;

	/* So that a message is one write. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	ret = parse_and_run(argc, argv);
	return fflush(stdout) || ferror(stdout) ? complain("standard output", "%m") : ret;
}
