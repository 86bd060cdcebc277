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
 *   namer make|remove DIR COUNT	that many bad names, always the same
 *   namer shrink DIR COUNT	try that many bad names in a directory whose name keeps changing
 *   namer await DIR		print the milliseconds until it refuses a bad name
 *   namer lock DIR		lock it, say so, and wait until ./stop exists
 *   namer nobody COMMAND...	run it without privilege
 *   namer sandbox COMMAND...	run it with bpf() denied
 */

#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <linux/btrfs.h>
#include <linux/filter.h>
#include <linux/io_uring.h>
#include <linux/seccomp.h>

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
	if (!strcmp(way, "unsubvolume"))
		return result(ioctl(open(".", O_RDONLY), BTRFS_IOC_SNAP_DESTROY, &subvolume));
	return strcmp(way, "io_uring") ? ENOSYS : through_io_uring(name);
}

/* Never the same name twice, which could come back. */
static int try(const char *dir, const char *name)
{
	static unsigned int count;
	char path[256];

	snprintf(path, sizeof(path), "%s/%d-%u%s", dir, getpid(), count++, name);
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

/* The first try may be what mounts the directory. */
static int await(const char *dir)
{
	struct timespec start, now;
	long ms = 0;

	try(dir, "");
	clock_gettime(CLOCK_MONOTONIC, &start);
	while (try(dir, BAD) != EILSEQ) {
		if (ms > 60000)
			return ETIMEDOUT;
		usleep(10000);
		clock_gettime(CLOCK_MONOTONIC, &now);
		ms = (now.tv_sec - start.tv_sec) * 1000 + (now.tv_nsec - start.tv_nsec) / 1000000;
	}
	printf("%ld\n", ms);
	return 0;
}

static int lock(const char *dir)
{
	if (flock(open(dir, O_RDONLY), LOCK_EX) || puts("locked") < 0 || fflush(stdout))
		return errno;
	while (access("stop", F_OK))
		usleep(100000);
	return 0;
}

static int many(const char *dir, long count, int remove)
{
	int error = result(chdir(dir));
	char name[32];

	while (!error && count--) {
		sprintf(name, "%ld" BAD, count);
		error = result(remove ? unlink(name) : mknod(name, 0644, 0));
	}
	return error;
}

static int shrink(const char *dir, long count)
{
	char long_name[256] = "";
	int error = 0;
	pid_t renamer;

	memset(long_name, 'l', 255);
	if (chdir(dir) || mkdir(long_name, 0755) || chdir(long_name))
		return errno;
	renamer = fork();
	if (!renamer) {
		int parent = open("..", O_PATH);

		while (!renameat(parent, long_name, parent, "s") &&
		       !renameat(parent, "s", parent, long_name))
			;
		_exit(1);
	}
	while (count-- && !error)
		error = try(".", BAD) == EILSEQ ? 0 : EPROTO;
	kill(renamer, SIGKILL);
	return error;
}

/* As systemd's SystemCallFilter= does. */
static int deny_bpf(void)
{
	struct sock_filter filter[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_bpf, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};

	return result(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
			    &(struct sock_fprog){ 4, filter }));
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
	if (!strcmp(argv[1], "sandbox"))
		return deny_bpf() ?: result(execvp(argv[2], argv + 2));
	if (!strcmp(argv[1], "make") || !strcmp(argv[1], "remove"))
		return many(argv[2], count, argv[1][0] == 'r');
	if (!strcmp(argv[1], "shrink"))
		return shrink(argv[2], count);
	if (!strcmp(argv[1], "await"))
		return await(argv[2]);
	if (!strcmp(argv[1], "lock"))
		return lock(argv[2]);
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
