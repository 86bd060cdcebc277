// SPDX-License-Identifier: GPL-2.0
/* The pinned links, which keep the hooks attached without a daemon. */

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "utf8only.h"

#define HOOKS		PINS "/hooks"
/* A set of hooks on its way in or out */
#define SPARE_HOOKS	PINS "/next_hooks"

/*
 * Hooks are attached in this order, and removed in the reverse.  So a command that
 * is killed never leaves one that refuses names without those that remember a
 * removal.  That would lose the files which programs remove and make again.
 */
static const char * const hooks[] = {
	"forget_sb", "forget_inode", "inode_unlink", "inode_rmdir", "inode_rename",
	"inode_create", "inode_mknod", "inode_mkdir", "inode_symlink", "inode_link",
	"path_mknod", "path_mkdir", "path_symlink", "path_link", "path_rename",
};

#define HOOK_COUNT	(sizeof(hooks) / sizeof(*hooks))

static const char *pin_of(const char *folder, const char *hook)
{
	static char path[128];

	snprintf(path, sizeof(path), "%s/%s", folder, hook);
	return path;
}

/* Fill @info for the BPF object @fd, and close that. */
static bool take_info(int fd, void *info, __u32 size)
{
	bool known = fd >= 0 && !bpf_obj_get_info_by_fd(fd, info, &size);

	close(fd);
	return known;
}

static bool uses_map(const char *hook, __u32 map_id)
{
	__u32 ids[16] = {};
	struct bpf_prog_info program = { .nr_map_ids = 16, .map_ids = (unsigned long)ids };
	struct bpf_link_info link = {};

	if (!take_info(bpf_obj_get(pin_of(HOOKS, hook)), &link, sizeof(link)) ||
	    !take_info(bpf_prog_get_fd_by_id(link.prog_id), &program, sizeof(program)))
		return false;
	for (size_t i = 0; i < sizeof(ids) / sizeof(*ids); i++) {
		if (ids[i] == map_id)
			return true;
	}
	return false;
}

/* Ask the kernel whether every hook is attached, and works on the maps that are pinned. */
bool links_are_whole(void)
{
	struct bpf_map_info marks = {}, events = {};

	if (!take_info(bpf_obj_get(PINS "/marks"), &marks, sizeof(marks)) ||
	    !take_info(bpf_obj_get(PINS "/events"), &events, sizeof(events)))
		return false;
	for (size_t i = 0; i < HOOK_COUNT; i++) {
		if (!uses_map(hooks[i], marks.id))
			return false;
	}
	return uses_map("path_mknod", events.id);
}

static void remove_folder(const char *folder)
{
	if (access(folder, F_OK))
		return;
	for (size_t i = HOOK_COUNT; i--;)
		unlink(pin_of(folder, hooks[i]));
	/* Another version may have had further hooks. */
	pins_remove(folder);
}

/* Remove what a command that was killed in links_replace() has left behind. */
void links_remove_leftovers(void)
{
	remove_folder(SPARE_HOOKS);
}

void links_remove(void)
{
	links_remove_leftovers();
	remove_folder(HOOKS);
}

/* Only the pin holds the link, so that whoever removes the pin ends the hook. */
static int attach(const struct bpf_object *object, const char *hook)
{
	struct bpf_link *link = bpf_program__attach(bpf_object__find_program_by_name(object, hook));
	int error;

	if (!link)
		return errno;
	error = -bpf_link__pin(link, pin_of(SPARE_HOOKS, hook));
	bpf_link__destroy(link);
	return error;
}

/* Attach the hooks of @object, and only then remove the earlier ones.  Returns 0 or an errno. */
int links_replace(const struct bpf_object *object)
{
	int error;

	links_remove_leftovers();
	error = mkdir(SPARE_HOOKS, 0700) ? errno : 0;
	for (size_t i = 0; i < HOOK_COUNT && !error; i++)
		error = attach(object, hooks[i]);
	/* In one step, so that HOOKS never holds a part of a set. */
	if (!error && renameat2(AT_FDCWD, SPARE_HOOKS, AT_FDCWD, HOOKS,
				access(HOOKS, F_OK) ? 0 : RENAME_EXCHANGE))
		error = errno;
	links_remove_leftovers();
	return error;
}
