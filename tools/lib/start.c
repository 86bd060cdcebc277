// SPDX-License-Identifier: GPL-2.0
/* Reading the command line, and running the subcommand that it names. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "command.h"

static int misuse(const char *word, const char *why)
{
	return complain(word, "%s; see %s --help", why, command_name);
}

static int run(const char *name, int flags, char **paths, int count)
{
	const struct subcommand *command = subcommands;
	bool takes_paths;

	while (command->name && strcmp(name, command->name))
		command++;
	if (!command->name)
		return misuse(name, "no such command");
	if (flags & ~command->flags)
		return misuse(name, "that option is for another command");

	takes_paths = !(flags & command->pathless_flags);
	if (count > (takes_paths ? command->most_paths : 0))
		return misuse(name, "too many arguments");
	if (takes_paths && count < command->fewest_paths)
		return misuse(name, formatted("needs a %s", command->operand ?: "directory"));
	return command->run(flags, paths);
}

static int parse_and_run(int argc, char **argv)
{
	int flags = 0, option;

	opterr = 0;
	while ((option = getopt_long(argc, argv, "0xhV", command_options, NULL)) != -1) {
		const char letter[] = { '-', optopt, '\0' };

		switch (option) {
		case 'h':
			fputs(command_help, stdout);
			return 0;
		case 'V':
			printf("%s " VERSION "\n", command_name);
			return 0;
		case '?':
			return misuse(optopt && optopt < OPTION(0) ? letter : argv[optind - 1],
				      "no such option");
		default:
			flags |= option == '0' ? RAW : option == 'x' ? ONE_FILESYSTEM : option;
		}
	}
	if (optind == argc) {
		fputs(command_help, stderr);
		return TROUBLE;
	}
	return run(argv[optind], flags, argv + optind + 1, argc - optind - 1);
}

/*
 * The next file to be opened would take the number of a closed standard stream, and
 * receive our messages.  An O_PATH descriptor keeps the number, and still fails every write.
 */
static bool reserve_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0 && open("/", O_PATH) != fd)
			return false;
	}
	return true;
}

int main(int argc, char **argv)
{
	int ret;

	if (!reserve_standard_streams())
		return TROUBLE;
	/* Each message becomes one write, so those of two commands do not mix. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	ret = parse_and_run(argc, argv);
	errno = flush_output();
	return errno ? complain("standard output", "%m") : ret;
}
