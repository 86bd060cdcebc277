// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: calls make DIR | list DIR | count DIR PATH
 *
 * "make" creates, finds, renames and removes odd names, and "list" shows a directory and opens
 * each entry.  Both print all that they see, so that two kernels can be compared.
 *
 * "count" is for a guest whose clock counts instructions.  It prints the counts for a listed
 * entry of DIR, for a missing name there, and for opening and closing PATH: first those of this
 * task, then those of the kernel's workers and ksmbd's threads.
 */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/param.h>
#include <sys/stat.h>

#define ROUNDS	25

/* The tests turn U+E123 into a lone surrogate, on the disk or on the wire. */
static const char * const names[] = {
	"plain.txt", "caf\u00e9", "\u0416\u0443\u043a.TXT", "\u93e1.\u93e1", "\U0001f525",
	"a\U0001f525b\U0001f525\u00e9", "a:b", "what?", "*<>|\"", "tab\t", "dot.", "space ", "..ab",
	"...", ".hidden", "\uf022\uf03a", "\uff21", "bad\xff", "cut\xe9\x8f", "lone\xed\xa0\x80",
	"\ue123\ue123 first", "mid\ue123\ue123dle", "last\ue123\ue123",
};

static void show(const char *what, const char *name, int result)
{
	printf("%s %d ", what, result < 0 ? errno : 0);
	while (*name)
		printf("%02x", (unsigned char)*name++);
	putchar('\n');
}

static int open_and_close(const char *name, int flags)
{
	int fd = open(name, flags, 0644);

	return fd < 0 ? fd : close(fd);
}

static void try_name(const char *name)
{
	struct stat st;

	show("create", name, open_and_close(name, O_CREAT | O_WRONLY));
	show("rename", name, rename(name, "aside") ?: rename("aside", name));
	show("stat", name, stat(name, &st));
}

static void make(void)
{
	static const char * const letters[] = { "a", "\u00e9", "\u93e1", "\U0001f525" };
	char name[300];

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++)
		try_name(names[i]);
	/* Around the limits of 254 and 255 bytes, and of 127 units */
	for (int size = 1; size <= 4; size++) {
		for (int len = 252; len <= 256; len++) {
			memset(name, '_', len);
			name[len] = '\0';
			for (int pos = 0; pos + size <= len; pos += size)
				memcpy(name + pos, letters[size - 1], size);
			try_name(name);
		}
	}
	show("unlink", names[2], unlink(names[2]));
}

static void list(void)
{
	struct dirent **entries;
	int count = scandir(".", &entries, NULL, alphasort);

	show("list", "", count);
	for (int i = 0; i < count; i++)
		show("open", entries[i]->d_name, open_and_close(entries[i]->d_name, O_RDONLY));
}

static long own_time(void)
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return time.tv_sec * 1000000000L + time.tv_nsec;
}

static void read_start(const char *folder, const char *name, char *text, size_t size)
{
	int fd;

	snprintf(text, size, "%s/%s", folder, name);
	fd = open(text, O_RDONLY);
	memset(text, 0, size);
	if (read(fd, text, size - 1) >= 0)
		close(fd);
}

static long server_time(void)
{
	char text[64];
	glob_t tasks;
	long sum = 0;

	glob("/proc/[0-9]*", 0, NULL, &tasks);
	for (size_t i = 0; i < tasks.gl_pathc; i++) {
		read_start(tasks.gl_pathv[i], "comm", text, sizeof(text));
		if (strstr(text, "kworker") || strstr(text, "ksmbd")) {
			read_start(tasks.gl_pathv[i], "schedstat", text, sizeof(text));
			sum += atol(text);
		}
	}
	globfree(&tasks);
	return sum;
}

/* Returns how many entries the call was for. */
static int call(int kind, int round, const char *path)
{
	char missing[32];
	int entries = 0;
	DIR *dir;

	if (kind == 2)
		return !open_and_close(path, O_RDONLY);
	sprintf(missing, "Missing name %d.txt", round);
	if (kind == 1)
		return access(missing, F_OK) && errno == ENOENT;
	for (dir = opendir("."); dir && readdir(dir);)
		entries++;
	closedir(dir);
	return entries;
}

/* A timer or a late packet can only add to a count, so it takes the least. */
static int count(const char *path)
{
	for (int kind = 0; kind < 3; kind++) {
		long own = LONG_MAX, others = LONG_MAX;

		for (int round = 0; round < ROUNDS; round++) {
			long theirs = server_time(), ours = own_time();
			int entries = call(kind, round, path);

			if (!entries)
				return 1;
			ours = (own_time() - ours) / entries;
			theirs = (server_time() - theirs) / entries;
			own = MIN(own, ours);
			others = MIN(others, theirs);
		}
		printf("%ld %ld ", own, others);
	}
	putchar('\n');
	return 0;
}

int main(int argc, char **argv)
{
	if (argc < 3 || chdir(argv[2]))
		return 2;
	if (argc > 3)
		return count(argv[3]);
	if (!strcmp(argv[1], "make"))
		make();
	list();
	return 0;
}
