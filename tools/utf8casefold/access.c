// SPDX-License-Identifier: GPL-2.0
/* Who may use a directory.  When two directories merge, only one's rights remain. */

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <linux/limits.h>

#include "utf8casefold.h"

static struct access {
	uid_t owner;
	gid_t group;
	mode_t mode;
	/* Its ACLs, each as its size and its bytes */
	char *acls;
	size_t size;
} *notes;
static unsigned int count, room;

static void read_acls(int fd, struct access *access)
{
	/* Samba keeps Windows's ACL in security.NTACL. */
	static const char * const names[] = {
		"system.posix_acl_access", "system.posix_acl_default", "security.NTACL",
		"system.nfs4_acl",
	};
	FILE *acls = must(open_memstream(&access->acls, &access->size));
	static char value[XATTR_SIZE_MAX];

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
		/* Asking for the size first saves the kernel clearing a buffer of 64 KiB. */
		ssize_t size = fgetxattr(fd, names[i], NULL, 0);

		size = size > 0 ? fgetxattr(fd, names[i], value, size) : 0;
		fprintf(acls, "%zd:", size);
		fwrite(value, 1, size > 0 ? size : 0, acls);
	}
	must(fclose(acls) ? NULL : access->acls);
}

/* Remember the rights of an open directory.  Returns the note's number. */
unsigned int access_note(int fd)
{
	struct stat st = {};

	if (count == room)
		notes = must(reallocarray(notes, room = 2 * room + 16, sizeof(*notes)));
	fstat(fd, &st);
	notes[count] = (struct access){ st.st_uid, st.st_gid, st.st_mode };
	read_acls(fd, &notes[count]);
	return count++;
}

/* A list such as "owner, mode", or NULL if the rights are the same. */
const char *access_differences(unsigned int one, unsigned int other)
{
	const struct access *a = &notes[one], *b = &notes[other];
	bool acls_differ = a->size != b->size || memcmp(a->acls, b->acls, a->size);
	char *list = formatted("%s%s%s%s", a->owner != b->owner ? ", owner" : "",
			       a->group != b->group ? ", group" : "",
			       a->mode != b->mode ? ", mode" : "", acls_differ ? ", ACL" : "");

	if (*list)
		return list + strlen(", ");
	free(list);
	return NULL;
}
