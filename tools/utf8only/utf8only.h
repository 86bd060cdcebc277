/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parts of the command.  Each calls only those above it here, and what
 * returns an int returns an exit status, unless it says otherwise.
 */
#ifndef _UTF8ONLY_H
#define _UTF8ONLY_H

#include "command.h"
#include "policy.h"

#define BPF_FS		"/sys/fs/bpf"
#define PINS		BPF_FS "/utf8only"
#define CONFIG		"/etc/utf8only.conf"

#define NO_BREAK_SPACE	"\xc2\xa0"
/* The seconds that a command waits for a directory that it was not given */
#define BRIEF_WAIT	3

/* mounts.c: the mount table, and what is yet to be mounted */
enum mount_kind { PRESENT, AUTOMOUNT, EXPECTED };

struct mount {
	char *point, *type;
	enum mount_kind kind;
	/* What tells it from another mount in the same place */
	char *identity;
	size_t order;
	bool is_new, is_subtree;
};

extern struct mount *mounts;
extern size_t mount_count;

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
	/* Short of REACHED, the path is as far as it was resolved, and then the rest. */
	struct place place;
	/* How much of the path is the mount point, and the link that was refused */
	size_t mount_len, link_len;
	/* The paths of the links that were followed, each with its NUL, while they fit */
	size_t link_count, links_len;
	char links[PATH_MAX];
};

void place_identify(struct place *place);
void resolve(const char *path, struct finding *found);

/* lookup.c: the same, without waiting on a dead server */
struct lookup {
	char *asked;
	struct finding found;
	/* Whether it has an outcome, and with it a descriptor, that nobody has released */
	bool fresh;
	/* Which of the path's lookups counts */
	unsigned int serial;
	struct lookup *next;
};

/* Readable when lookups_collect() has work */
extern int lookup_answers;
/* If a service sets it: an inotify descriptor, for the filesystems that lookups end on */
extern int lookup_unmounts;

void lookups_init(void);
void lookup_start(const char *path);
struct lookup *lookup_of(const char *path);
void lookups_collect(void);
bool lookups_pending(void);
long long seconds_from_now(int seconds);
struct lookup *lookup_wait(const char *path, long long deadline);
void lookup_release(struct lookup *lookup);
void lookups_release(void);
bool lookup_passes(const char *path, const char *top);
const char *lookup_trouble(const struct lookup *lookup);

/* config.c: reading the file */
struct line {
	/* As it stands in the file, with its ending; and trimmed, for messages */
	char *text, *quote;
	size_t len, number;
	/* NULL for a comment, a blank line or a bad one */
	char *path;
	enum mode mode;
	/* What is wrong with a bad one */
	const char *fault;
};

extern const char * const mode_names[3];
extern struct line *lines;
extern size_t line_count;
extern char line_ending;

#define for_each_line(line) for (struct line *line = lines; line < lines + line_count; line++)

int config_read(void);
bool config_changed(void);
__u64 path_digest(const char *path);
int complain_of_line(const struct line *line, const char *why);

/* pins.c: the folder in bpffs, and the lock that guards it */
int pins_lock(void);
void pins_unlock(void);
int pins_make(void);
int pins_open(const char *path, int *fd);
void pins_keep(bool keep);
void pins_remove(const char *path);
void pins_tidy(void);
void warn_if_pins_are_private(void);

/* causes.c: why the kernel will not run the hooks */
int check_sysctls(void);
int explain(int error);

/* hooks.c: the BPF program; all want the lock. */
int hooks_describe(int dir, struct answer *answer);
int hooks_attach(void);
int hooks_keep(bool keep);

/* marks.c: the marks in the running kernel */
struct entry {
	struct directory key;
	struct mark mark;
};

extern struct entry entries[MAX_MARKS];
extern size_t entry_count;

#define for_each_entry(entry) \
	for (struct entry *entry = entries; entry < entries + entry_count; entry++)

int marks_read(void);
int marks_tidy(void);
int marks_expect(bool expect);
int mark_set(const struct place *place, enum mode mode, __u64 line, bool *exempt);
int marks_drop(bool (*goes)(const struct mark *mark, const char *path), const char *path);
int marks_drop_idle_exemptions(const char *top);

/* uncovered.c */
void mention_mounts_below(const char *top);

/* save.c */
struct change {
	/* The directory as it was named, and its real path; NULL for every line */
	const char *typed, *path;
	enum mode mode;
	bool exempt;
};

int config_save(const struct change *change);

/* apply.c */
int apply(const char *within, bool prune);
int apply_answered(void);

/* The other commands: turn.c, follow.c, status.c, scan.c and watch.c */
int turn(char **dirs, int count, enum mode mode, bool save);
int turn_all_off(bool save);
int follow(void);
int status(void);
int scan(char **paths, bool raw, bool one_filesystem);
int watch(void);

#endif /* _UTF8ONLY_H */
