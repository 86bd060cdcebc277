/* SPDX-License-Identifier: GPL-2.0 */
/* The parts of the command.  What returns an int returns an exit status. */
#ifndef _UTF8ONLY_H
#define _UTF8ONLY_H

#include <stdbool.h>
#include <stdio.h>

#include "policy.h"

#define FOUND		1
#define TROUBLE		2

#define BPF_FS		"/sys/fs/bpf"
#define PINS		BPF_FS "/utf8only"
#define CONFIG		"/etc/utf8only.conf"

/* text.c */
extern const char * const mode_names[3];

void print_escaped(FILE *out, const char *text);
void print_error_in(const char *name);
int complain(const char *path, const char *format, ...) __attribute__((format(printf, 2, 3)));
void *must(void *memory);
bool is_within(const char *path, const char *top);

/* hooks.c; all but the first want the lock that it takes. */
int hooks_lock(void);
int hooks_attach(void);
int hooks_describe(int dir, struct answer *answer);
void hooks_remove(void);

/* marks.c */
int mark_set(const char *dir, enum mode mode, bool save);
void marks_tidy(void);
int status(void);

/* config.c */
int config_apply(const char *top);
int config_save(const char *path, enum mode mode, bool exempt);

int scan(const char *dir, bool raw);
int watch(void);

#endif /* _UTF8ONLY_H */
