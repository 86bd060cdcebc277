// SPDX-License-Identifier: GPL-2.0
/* A counter on standard error, which shows that a long command is at work. */

#include <time.h>
#include <unistd.h>

#include "command.h"

static bool shown;

/* Call this for each name.  It prints at most once a second, and only to a terminal. */
void progress_count(unsigned long names)
{
	static time_t last;

	if (names % 1024 || time(NULL) == last)
		return;
	last = time(NULL);
	if (isatty(STDERR_FILENO)) {
		fprintf(stderr, "\r%lu names", names);
		fflush(stderr);
		shown = true;
	}
}

/* Call this before printing anything else. */
void progress_clear(void)
{
	if (shown) {
		fputs("\r\033[K", stderr);
		fflush(stderr);
	}
	shown = false;
}
