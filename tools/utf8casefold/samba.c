// SPDX-License-Identifier: GPL-2.0
/*
 * Samba's "veto files" compare a name as the client spelt it.  In a casefolded directory
 * another spelling, if only with a soft hyphen, reaches the same file.
 *
 * A veto counts unless its share is known to lie elsewhere.
 */

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>
#include <sys/wait.h>

#include "utf8casefold.h"

/* How testparm's log shows a line of the configuration, before it expands any variable */
#define AS_WRITTEN	"doing parameter "
#define NOT_INSTALLED	127

struct share {
	const char *name, *path;
	/* For everyone, and from Samba 4.22, for a user or a group */
	bool has_vetoes, has_vetoes_for_some;
	struct share *next;
};

struct config {
	struct share *global, *shares;
	/* A file that depends on the client, and so may hold anything */
	const char *unfollowed;
	bool has_usershares;
	const char *usershare_folder, *usershare_template;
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

static bool may_guard(const struct share *share, const char * const *paths)
{
	if (!share->has_vetoes && !share->has_vetoes_for_some)
		return false;
	if (*share->path != '/' || strpbrk(share->path, "%\""))
		return true;
	while (*paths && !lies_within(*paths, share->path) && !lies_within(share->path, *paths))
		paths++;
	return *paths;
}

/* Samba ignores case and spaces in the name of a parameter.  Returns the value. */
static const char *split_parameter(char *line)
{
	const char *value = line;
	char *key = line;

	for (; *value && *value != '='; value++) {
		if (!isspace(*value))
			*key++ = tolower(*value);
	}
	value = must(strdup(value + strspn(value, "= ")));
	*key = '\0';
	return value;
}

static void read_parameter(struct config *config, struct share *share, char *key)
{
	const char *value = split_parameter(key);
	bool names_files = value[strspn(value, "/")];

	if (!strcmp(key, "path"))
		share->path = value;
	else if (!strcmp(key, "vetofiles"))
		share->has_vetoes = names_files;
	else if (starts_with(key, "vetofiles:"))
		share->has_vetoes_for_some |= names_files;
	else if (!strcmp(key, "usersharemaxshares"))
		config->has_usershares = strcmp(value, "0");
	else if (!strcmp(key, "usersharepath"))
		config->usershare_folder = value;
	else if (!strcmp(key, "usersharetemplateshare"))
		config->usershare_template = value;
}

/* [global] comes first, and a share shows only what differs from it. */
static void read_line_of(struct config *config, char *line)
{
	if (*line == '[') {
		struct share *share = must(malloc(sizeof(*share)));

		*share = config->global ? *config->global : (struct share){ .path = "" };
		share->name = must(strndup(line + 1, strlen(line) - 2));
		share->next = config->shares;
		*(config->global ? &config->shares : &config->global) = share;
	} else if (*line == '\t' && config->global) {
		read_parameter(config, config->shares ?: config->global, line);
	} else if (starts_with(line, AS_WRITTEN)) {
		char *key = line + strlen(AS_WRITTEN);
		const char *value = split_parameter(key);

		if ((!strcmp(key, "include") || !strcmp(key, "configfile")) && strchr(value, '%'))
			config->unfollowed = value;
	}
}

/* False if there is no Samba. */
static bool read_config(struct config *config)
{
	int ends[2], status = 0;
	char *line = NULL;
	FILE *output;
	size_t size;
	pid_t child;

	if (pipe2(ends, O_CLOEXEC))
		exit(complain("testparm", "%m"));
	child = fork();
	if (child < 0)
		exit(complain("testparm", "%m"));
	if (!child) {
		dup2(ends[1], STDOUT_FILENO);
		dup2(ends[1], STDERR_FILENO);
		execlp("testparm", "testparm", "-sv", "--debuglevel=4", NULL);
		/* EACCES is what a directory of PATH gives that cannot be searched. */
		_exit(errno == ENOENT || errno == EACCES ? NOT_INSTALLED : TROUBLE);
	}
	close(ends[1]);
	output = must(fdopen(ends[0], "r"));
	while (getline(&line, &size, output) > 0) {
		line[strcspn(line, "\n")] = '\0';
		read_line_of(config, line);
	}
	fclose(output);
	waitpid(child, &status, 0);
	if (WIFSIGNALED(status))
		config->global = NULL;
	return !WIFEXITED(status) || WEXITSTATUS(status) != NOT_INSTALLED;
}

/* testparm does not show these.  Each is a file, and takes its vetoes from a template. */
static void add_usershares(struct config *config)
{
	const struct share *template = config->global;
	struct dirent **names;
	int count = scandir(config->usershare_folder, &names, NULL, NULL);

	if (count < 0 && errno == ENOENT)
		return;
	for (const struct share *share = config->shares; share; share = share->next) {
		if (!strcasecmp(share->name, config->usershare_template))
			template = share;
	}
	/* A folder that cannot be read stands for one share with an unknown path. */
	for (int i = 0; i < abs(count); i++) {
		const char *name = count < 0 ? "usershares" : names[i]->d_name, *line;
		struct share *share;

		if (!strcmp(name, ".") || !strcmp(name, ".."))
			continue;
		line = line_with(formatted("%s/%s", config->usershare_folder, name), "path=");
		share = must(malloc(sizeof(*share)));
		*share = *template;
		share->name = name;
		share->path = line && starts_with(line, "path=") ? line + strlen("path=") : "";
		share->next = config->shares;
		config->shares = share;
	}
}

/* Why casefolding at one of @paths, which end with NULL, could expose files; or NULL. */
const char *harm_to_vetoes(const char * const *paths)
{
	struct config config = { .usershare_folder = "", .usershare_template = "" };

	if (!read_config(&config))
		return NULL;
	if (!config.global)
		return "testparm cannot show whether Samba has veto files; run it to see why";
	if (config.has_usershares)
		add_usershares(&config);
	for (const struct share *share = config.shares; share; share = share->next) {
		if (may_guard(share, paths))
			return formatted("Samba's share [%s] has veto files, which protect nothing in a casefolded directory; guard those files with permissions, and take the setting out of smb.conf",
					 escaped(share->name));
	}
	return !config.unfollowed ? NULL :
	       formatted("Samba includes %s, which testparm cannot follow; make sure that it has no veto files, which protect nothing in a casefolded directory",
			 escaped(config.unfollowed));
}
