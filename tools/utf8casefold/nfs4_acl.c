// SPDX-License-Identifier: GPL-2.0
/* Every file on NFSv4 has an ACL, and most only repeat the mode.  RFC 7530 has the format. */

#include <string.h>
#include <linux/nfs4.h>

#include "copy.h"

enum class { OTHERS, GROUP, OWNER, CLASSES };

struct entry {
	__u32 type, flags, mask, who_len;
};

static int class_of(const char *who, size_t len)
{
	static const char * const names[CLASSES] = { "EVERYONE@", "GROUP@", "OWNER@" };
	int class = 0;

	while (class < CLASSES && (strlen(names[class]) != len || memcmp(names[class], who, len)))
		class++;
	return class;
}

/* The bits of a mode that an entry speaks of */
static mode_t rights_of(__u32 mask, int class)
{
	mode_t rights = 4 * !!(mask & NFS4_ACE_READ_DATA) |
			2 * !!(mask & NFS4_ACE_WRITE_DATA) |
			1 * !!(mask & NFS4_ACE_EXECUTE);

	return class == OTHERS ? rights * 0111 : rights << 3 * class;
}

/* An ACL that cannot be understood says more than the mode. */
bool nfs4_acl_repeats_mode(const struct attribute *acl, mode_t mode)
{
	mode_t allowed = 0, decided = 0;
	/* The count of entries comes first. */
	size_t at = sizeof(__u32);
	struct entry entry;

	while (at + sizeof(entry) <= acl->size) {
		size_t len;
		mode_t rights;
		int class;

		memcpy(&entry, acl->value + at, sizeof(entry));
		at += sizeof(entry);
		len = be32toh(entry.who_len);
		class = len > acl->size - at ? CLASSES : class_of(acl->value + at, len);
		if (class == CLASSES || be32toh(entry.type) > NFS4_ACE_ACCESS_DENIED_ACE_TYPE ||
		    be32toh(entry.flags) & ~(NFS4_ACE_IDENTIFIER_GROUP | NFS4_ACE_INHERITED_ACE))
			return false;
		/* The first entry that speaks of a right decides it. */
		rights = rights_of(be32toh(entry.mask), class) & ~decided;
		decided |= rights;
		if (be32toh(entry.type) == NFS4_ACE_ACCESS_ALLOWED_ACE_TYPE)
			allowed |= rights;
		at += (len + 3) & ~3;
	}
	return at == acl->size && allowed == (mode & ACCESSPERMS);
}
