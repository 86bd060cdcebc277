// SPDX-License-Identifier: GPL-2.0
/* Reading the mount table.  It touches no mount point. */

#include <stdlib.h>
#include <string.h>

#include "command.h"

/* Undo the escapes of /proc/self/mountinfo, in place. */
char *undo_octal(char *text)
{
	char *to = text;

	for (const char *from = text; *from; to++) {
		bool is_escape = *from == '\\' && strspn(from + 1, "01234567") >= 3;

		*to = is_escape ? (from[1] & 3) << 6 | (from[2] & 7) << 3 | (from[3] & 7) : *from;
		from += is_escape ? 4 : 1;
	}
	*to = '\0';
	return text;
}

/* ID PARENT DEVICE ROOT POINT OPTIONS... - TYPE SOURCE OPTIONS */
static bool split(char *line, struct mountinfo *mount)
{
	char *rest = strstr(line, " - ");

	if (!rest)
		return false;
	mount->id = strsep(&line, " ");
	strsep(&line, " ");
	mount->device = strsep(&line, " ");
	mount->root = undo_octal(strsep(&line, " "));
	mount->point = undo_octal(strsep(&line, " "));

	rest += strlen(" - ");
	mount->type = strsep(&rest, " ");
	strsep(&rest, " ");
	mount->options = strsep(&rest, "\n");
	return true;
}

/*
 * Call @visit for each mount that a @process, such as "/proc/self", sees, in the table's
 * order.  The strings last only for that call.
 */
void mountinfo_read(const char *process, void (*visit)(struct mountinfo *mount, void *data),
		    void *data)
{
	char *path = formatted("%s/mountinfo", process);
	FILE *table = fopen(path, "re");
	struct mountinfo mount;
	char *line = NULL;
	size_t size;

	free(path);
	if (!table)
		return;
	while (getline(&line, &size, table) > 0 && split(line, &mount))
		visit(&mount, data);
	free(line);
	fclose(table);
}
