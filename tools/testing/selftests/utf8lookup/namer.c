// SPDX-License-Identifier: GPL-2.0
/*
 * Make names, for the tests of utf8only.  The exit status is the errno.
 *
 *   namer WAY PATH		make PATH; a file "old" lies beside it
 *   namer exchange PATH	swap it with "old"
 *   namer deep DIR LEVELS	make a bad name that far below DIR
 *   namer flood DIR COUNT	try that many bad names
 *   namer each DIR <NAMES	print 1 for each name that gets EILSEQ, else 0
 *   namer race ON OFF TOGGLED	check verdicts in these until ./stop exists
 *   namer nobody COMMAND...	run it without privilege
 */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <linux/btrfs.h>
#include <linux/io_uring.h>

#define BAD	"bad\xe9"

static int result(long ret)
{
	return ret < 0 ? errno : 0;
}

/* A creation cannot complete at once, so one of the kernel's workers does it. */
static int through_io_uring(const char *name)
{
	struct io_uring_params params = {};
	int ring = syscall(SYS_io_uring_setup, 1, &params);
	char *rings = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, ring, 0);
	struct io_uring_sqe *request = mmap(NULL, sizeof(*request), PROT_READ | PROT_WRITE,
					    MAP_SHARED, ring, IORING_OFF_SQES);
	int res;

	if (rings == MAP_FAILED || request == MAP_FAILED)
		return ENOSYS;
	*request = (struct io_uring_sqe){ .opcode = IORING_OP_OPENAT, .flags = IOSQE_ASYNC,
		.fd = AT_FDCWD, .addr = (unsigned long)name, .open_flags = O_CREAT, .len = 0644 };
	*(unsigned int *)(rings + params.sq_off.tail) = 1;
	if (syscall(SYS_io_uring_enter, ring, 1, 1, IORING_ENTER_GETEVENTS, NULL, 0) < 0)
		return errno;
	res = ((struct io_uring_cqe *)(rings + params.cq_off.cqes))->res;
	return res < 0 ? -res : 0;
}

static int make(const char *way, const char *name)
{
	struct sockaddr_un address = { AF_UNIX, "" };
	struct btrfs_ioctl_vol_args subvolume = {};

	strncpy(address.sun_path, name, sizeof(address.sun_path) - 1);
	strncpy(subvolume.name, name, sizeof(subvolume.name) - 1);
	if (!strcmp(way, "open"))
		return result(creat(name, 0644));
	if (!strcmp(way, "mkdir"))
		return result(mkdir(name, 0755));
	if (!strcmp(way, "mknod"))
		return result(mkfifo(name, 0644));
	if (!strcmp(way, "bind"))
		return result(bind(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address,
				   sizeof(address)));
	if (!strcmp(way, "link"))
		return result(link("old", name));
	if (!strcmp(way, "tmpfile"))
		return result(linkat(open(".", O_TMPFILE | O_WRONLY, 0644), "", AT_FDCWD, name,
				     AT_EMPTY_PATH));
	if (!strcmp(way, "symlink"))
		return result(symlink(BAD, name));
	if (!strcmp(way, "rename"))
		return result(rename("old", name));
	if (!strcmp(way, "exchange"))
		return result(renameat2(AT_FDCWD, "old", AT_FDCWD, name, RENAME_EXCHANGE));
	if (!strcmp(way, "subvolume"))
		return result(ioctl(open(".", O_RDONLY), BTRFS_IOC_SUBVOL_CREATE, &subvolume));
	return strcmp(way, "io_uring") ? ENOSYS : through_io_uring(name);
}

static int try(const char *dir, const char *name)
{
	char path[256];

	snprintf(path, sizeof(path), "%s/%d%s", dir, getpid(), name);
	return result(mkdir(path, 0755)) ?: result(rmdir(path));
}

static int race(char **dirs)
{
	unsigned long refused = 0, allowed = 0;

	while (access("stop", F_OK)) {
		int toggled = try(dirs[2], BAD);

		if (try(dirs[0], BAD) != EILSEQ || try(dirs[1], BAD) || try(dirs[0], "é") ||
		    try(dirs[2], "é") || (toggled && toggled != EILSEQ))
			return EPROTO;
		toggled ? refused++ : allowed++;
	}
	printf("%lu refused, %lu allowed\n", refused, allowed);
	return refused && allowed ? 0 : ENODATA;
}

int main(int argc, char **argv)
{
	long count = argc > 3 ? atol(argv[3]) : 0;
	char *name = NULL;
	size_t size;

	if (argc < 3)
		return ENOSYS;
	if (!strcmp(argv[1], "nobody"))
		return result(setuid(65534)) ?: result(execvp(argv[2], argv + 2));
	if (!strcmp(argv[1], "race"))
		return argc == 5 ? race(argv + 2) : ENOSYS;
	if (!strcmp(argv[1], "flood")) {
		while (count--)
			try(argv[2], BAD);
		return 0;
	}
	if (!strcmp(argv[1], "deep")) {
		if (chdir(argv[2]))
			return errno;
		while (count--) {
			if ((mkdir("deep", 0755) && errno != EEXIST) || chdir("deep"))
				return errno;
		}
		return make("open", BAD);
	}
	if (!strcmp(argv[1], "each")) {
		if (chdir(argv[2]))
			return errno;
		while (getdelim(&name, &size, '\0', stdin) > 0)
			putchar('0' + (result(mkfifo(name, 0644)) == EILSEQ));
		return 0;
	}
	return result(chdir(dirname(strdup(argv[2])))) ?: make(argv[1], basename(argv[2]));
}
