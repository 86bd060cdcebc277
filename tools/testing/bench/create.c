// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: create DIR [remove] <NAMES
 *
 * Prints the TSC ticks that creating each file takes.  Under QEMU's
 * -icount shift=0, a tick is one instruction.  With "remove", the ticks of
 * removing it follow each; the directory does not grow, so the counts are steady.
 */

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <x86intrin.h>

int main(int argc, char **argv)
{
	char name[300];

	if (argc < 2 || chdir(argv[1]))
		return 2;
	while (fgets(name, sizeof(name), stdin)) {
		unsigned long long start;

		name[strcspn(name, "\n")] = '\0';
		start = __rdtsc();
		if (close(open(name, O_WRONLY | O_CREAT, 0644)))
			return 1;
		printf("%llu\n", __rdtsc() - start);
		if (argc == 2)
			continue;
		start = __rdtsc();
		if (unlink(name))
			return 1;
		printf("%llu\n", __rdtsc() - start);
	}
	return 0;
}
