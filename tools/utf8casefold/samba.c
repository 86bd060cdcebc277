// SPDX-License-Identifier: GPL-2.0
/*
 * Samba's "veto files" compare a name as the client spelt it.  In a casefolded directory
 * another spelling, if only with a soft hyphen, reaches the same file.
 */

#include <fcntl.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>
#include <sys/wait.h>

#include "utf8casefold.h"

/* Lower ones belong to services, whose homes are places such as /bin. */
#define FIRST_USER_ID	1000

struct share {
	char *name, *path;
	bool has_vetoes, is_printer;
};

bool is_same_file(const struct stat *one, const struct stat *other)
{
	return one->st_dev == other->st_dev && one->st_ino == other->st_ino;
}

/* Whether @path is @top or lies below it, however the two are spelt.  @path need not exist. */
bool lies_within(const char *path, const char *top)
{
	char *above = realpath(path, NULL) ?: must(strdup(path)), *slash;
	struct stat wanted, st;
	bool found = false;

	while (!found && !stat(top, &wanted)) {
		found = !stat(*above ? above : "/", &st) && is_same_file(&st, &wanted);
		slash = strrchr(above, '/');
		if (!slash)
			break;
		*slash = '\0';
	}
	free(above);
	return found;
}

static bool overlap(const char *one, const char *other)
{
	return lies_within(one, other) || lies_within(other, one);
}

static bool overlaps_a_home(const char *path)
{
	const struct passwd *user;
	bool found = false;

	while (!found && (user = getpwent()))
		found = user->pw_uid >= FIRST_USER_ID && overlap(user->pw_dir, path);
	endpwent();
	return found;
}

static bool guards(const struct share *share, const char *path)
{
	char *fixed, *variable;

	if (!share->has_vetoes || share->is_printer || !strcmp(share->name, "global"))
		return false;
	if (!*share->path ? !strcasecmp(share->name, "homes") : !strncmp(share->path, "%H", 2))
		return overlaps_a_home(path);
	/* With a variable such as %U, it can be any directory below the part before that. */
	fixed = must(strdup(share->path));
	variable = strchr(fixed, '%');
	while (variable && variable >= fixed && *variable != '/')
		*variable-- = '\0';
	return *fixed && overlap(fixed, path);
}

/* The value, if @line sets that parameter. */
static char *value_of(char *line, const char *parameter)
{
	char *start = formatted("\t%s =", parameter);
	size_t len = strlen(start);
	bool matches = !strncmp(line, start, len);

	free(start);
	return matches ? must(strdup(line + len + strspn(line + len, " "))) : NULL;
}

static void read_parameter(struct share *share, char *line)
{
	const char *vetoes = value_of(line, "veto files"), *prints = value_of(line, "printable");

	share->path = value_of(line, "path") ?: share->path;
	if (vetoes)
		share->has_vetoes = vetoes[strspn(vetoes, "/")];
	if (prints)
		share->is_printer = !strcmp(prints, "Yes");
}

/*
 * testparm follows includes, and shows of a share what differs from [global].  Without
 * Samba, nothing comes.
 */
static FILE *read_config(pid_t *child)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		exit(complain("testparm", "%m"));
	*child = fork();
	if (*child < 0)
		exit(complain("testparm", "%m"));
	if (!*child) {
		dup2(ends[1], STDOUT_FILENO);
		dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
		execlp("testparm", "testparm", "-s", NULL);
		_exit(0);
	}
	close(ends[1]);
	return must(fdopen(ends[0], "r"));
}

/* The name of a share with vetoes that overlaps @path, or NULL, also if there is no Samba. */
const char *share_with_vetoes(const char *path)
{
	pid_t child;
	FILE *config = read_config(&child);
	struct share global = { "global", "" }, share = global;
	const char *found = NULL;
	char *line = NULL;
	size_t size;

	while (!found && getline(&line, &size, config) > 0) {
		line[strcspn(line, "\n")] = '\0';
		if (*line != '[') {
			read_parameter(&share, line);
			continue;
		}
		if (guards(&share, path))
			found = share.name;
		if (!strcmp(share.name, "global"))
			global = share;
		share = global;
		share.name = must(strndup(line + 1, strlen(line) - 2));
	}
	fclose(config);
	waitpid(child, NULL, 0);
	return found ?: guards(&share, path) ? share.name : NULL;
}
