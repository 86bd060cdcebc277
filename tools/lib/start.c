// SPDX-License-Identifier: GPL-2.0
/* How both commands start and end. */

#include "command.h"

int main(int argc, char **argv)
{
	int ret;

	/* Each message becomes one write, so those of two commands do not mix. */
	setvbuf(stderr, NULL, _IOLBF, 0);
	ret = command_main(argc, argv);
	return fflush(stdout) || ferror(stdout) ? complain("standard output", "%m") : ret;
}
