// SPDX-License-Identifier: GPL-2.0
/* Usage: hold_lock FILE COMMAND...  The command runs while FILE is locked as QEMU does it. */

#define _GNU_SOURCE
#include <fcntl.h>
#include <unistd.h>

int main(int argc, char **argv)
{
	struct flock lock = { .l_type = F_RDLCK, .l_start = 100, .l_len = 1 };

	if (argc > 2 && !fcntl(open(argv[1], O_RDONLY), F_OFD_SETLK, &lock))
		execvp(argv[2], argv + 2);
	return 127;
}
