/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parts of the command.  Each calls only the parts that stand above it here.
 * A function that returns an int returns an exit status, unless it says otherwise.
 */
#ifndef _UTF8ONLY_H
#define _UTF8ONLY_H

#include <sys/stat.h>

#include "command.h"
#include "policy.h"

#define BPF_FS		"/sys/fs/bpf"
#define PINS		BPF_FS "/utf8only"
#define CONFIG		"/etc/utf8only.conf"

#define NO_BREAK_SPACE	"\xc2\xa0"
/* How many seconds a command waits for a directory that the user did not name */
#define BRIEF_WAIT	3

/* mounts.c: the mount table, and the mount points that are still bare */
enum mount_kind { PRESENT, AUTOMOUNT, EXPECTED };

struct mount {
	char *point, *type;
	enum mount_kind kind;
	/* Its ID, device and root, which tell it from another mount in the same place */
	char *identity;
	size_t order;
	bool is_new, is_subtree;
	/* Whether fstab or a mount unit names the point, whatever is mounted there now */
	bool is_expected;
	/* The mount ID of an automounter at this point, or 0 */
	__u64 automount_id;
};

/* The table as mounts_read() last saw it, and how many times that has been called */
extern struct mount *mounts;
extern size_t mount_count;
extern unsigned long mounts_version;

void mounts_read(void);
void mounts_forget(const char *point);
const struct mount *mount_of(const char *path);

/* resolve.c: from a saved path to its directory */
struct place {
	int fd;
	__u64 dev, ino;
	char path[PATH_MAX];
};

enum outcome { NO_ANSWER, REACHED, NOT_MOUNTED, USERS_LINK, FAILED };

struct finding {
	enum outcome outcome;
	int error, unmount_watch;
	/* Unless the outcome is REACHED, the path's end has not been resolved. */
	struct place place;
	/* The lengths of two prefixes of the path: its mount point, and a refused link */
	size_t mount_len, link_len;
	/* If not 0, the length of a mount point that was bare, against what the table said */
	size_t bare_len;
	/* The paths of the links that were followed, each with its NUL, as far as they fit */
	size_t link_count, links_len;
	char links[PATH_MAX];
};

void place_identify(struct place *place);
void resolve(const char *path, struct finding *found);

/* lookup.c: resolve() in the background, so that a dead server blocks nothing else */
struct lookup {
	char *asked;
	struct finding found;
	/* Whether it has an outcome whose descriptor has not been released yet */
	bool fresh;
	/* Whether its owner should start it again, once the lock has been dropped */
	bool is_due;
	/* The number that its answer will carry */
	unsigned long serial;
	/* The value of mounts_version when it started */
	unsigned long mounts_version;
};

/* Readable when lookups_collect() has work */
extern int lookup_answers;
/* The service sets this to an inotify descriptor, which then reports unmounts. */
extern int lookup_unmounts;

void lookups_init(void);
void lookups_collect(void);
void lookup_start(struct lookup **owner, const char *path);
long long seconds_from_now(int seconds);
void lookup_wait(struct lookup *lookup, long long deadline);
void lookup_release(struct lookup *lookup);
void lookup_free(struct lookup *lookup);
const struct place *lookup_place(const struct lookup *lookup);
bool lookup_passes(const struct lookup *lookup, const char *top);
const char *lookup_trouble(const struct lookup *lookup);

/* parse.c: the file's format */
struct line {
	/* As it stands in the file, with its ending; and trimmed, for messages */
	char *text, *quote;
	size_t len, number;
	/* NULL for a comment, a blank line or a bad line */
	char *path;
	enum mode mode;
	/* What is wrong with a bad line */
	const char *fault;
	/* The path_digest() of @path, or 0 */
	__u64 digest;
	/* The latest lookup of @path, or NULL if none has been started */
	struct lookup *lookup;
};

extern const char * const mode_names[3];

__u64 path_digest(const char *path);
struct line line_parse(const char *text, size_t len);
void line_free(struct line *line);
bool line_ends_at(const char *start, const char *p, char ending);
int complain_of_line(const struct line *line, const char *why);

/* config.c: the file as it was last read.  A zeroed struct is an empty file. */
struct config {
	/* In the file's order; and the same lines, sorted by digest */
	struct line *lines, **by_digest;
	size_t count;
	char ending;
	struct stat seen;
	/* How many times it has been read */
	unsigned long version;
};

#define for_each_line(line, config) \
	for (struct line *line = (config)->lines; line < (config)->lines + (config)->count; line++)

int config_read(struct config *config);
int config_refresh(struct config *config);
const struct line *config_line(const struct config *config, __u64 digest);

/* pins.c: the folder in bpffs, and the lock that guards it */
int pins_lock(void);
void pins_unlock(void);
int pins_make(void);
int pins_open(const char *path, int *fd);
void pins_keep(bool keep);
bool pins_are_kept(void);
void pins_remove(const char *path);
void warn_if_pins_are_private(void);

/* links.c: the pinned links that hold the hooks.  The caller holds the lock. */
struct bpf_object;

bool links_are_whole(void);
int links_replace(const struct bpf_object *object);
void links_remove_leftovers(void);
void links_remove(void);

/* causes.c: why the kernel will not run the hooks */
int check_sysctls(void);
int explain(int error);

/* hooks.c: the BPF program.  The caller holds the lock. */
int hooks_describe(int dir, bool are_attached, struct answer *answer, bool *reloaded);
int hooks_attach(void);
int hooks_keep(bool keep);

/* marks.c: the marks in the running kernel */
struct pinned_mark {
	struct directory key;
	struct mark mark;
};

/* It starts out zeroed. */
struct marks {
	/* What marks_read() last found, sorted by path */
	struct pinned_mark *entries;
	size_t count;
	/* The rest is valid while the lock is held.  @map is -1 if nothing is pinned. */
	int map;
	bool has_read, has_attached;
};

#define for_each_entry(entry, marks) \
	for (struct pinned_mark *entry = (marks)->entries; \
	     entry < (marks)->entries + (marks)->count; entry++)

const struct pinned_mark *marks_find(const struct marks *marks, const char *path);
void load_kfuncs(void);
int marks_lock(struct marks *marks);
int marks_unlock(struct marks *marks, int ret);

/* The caller of these holds the lock. */
int marks_read(struct marks *marks);
int mark_set(struct marks *marks, const struct place *place, enum mode mode, __u64 line,
	     bool *exempt);
int mark_drop(struct marks *marks, const struct pinned_mark *entry);

/* These take the lock themselves. */
int marks_check(struct marks *marks);
int marks_tidy(struct marks *marks, bool *hooks_missing);
int marks_repair(struct marks *marks);
int marks_expect(struct marks *marks, bool expect);
int marks_drop_idle_exemptions(struct marks *marks, const char *top);

/* uncovered.c */
void mention_mounts_below(const struct marks *marks, const char *top);

/* save.c */
struct change {
	/* The directory as it was named, and its real path; NULL for every line */
	const char *typed, *path;
	enum mode mode;
	bool exempt;
};

void config_look_up(struct config *config);
int config_save(struct config *config, const struct change *change);

/* apply.c */
int apply_answered(struct config *config, struct marks *marks, const char *top);
int apply(struct config *config, struct marks *marks, const char *top, bool prune);

/* The other commands: turn.c, follow.c, status.c, scan.c and watch.c */
int turn(char **dirs, enum mode mode, bool save);
int turn_all_off(bool save);
int follow(void);
int status(void);
int scan(int flags, char **paths);
int watch(void);

#endif /* _UTF8ONLY_H */
