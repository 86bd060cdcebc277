// SPDX-License-Identifier: GPL-2.0
/* Loading the BPF program, asking it about a directory, and attaching its hooks. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <bpf/bpf.h>

#include "utf8only.h"
#include "policy.skel.h"

static struct policy *policy;
/* The inode of the marks' pin, and the digest of the attached programs, at the last load */
static ino_t marks_pin;
static __u64 earlier_programs;
/* Whether this is a service, which keeps the program and tries again after trouble */
static bool keeping;

static void unload(void)
{
	policy__destroy(policy);
	policy = NULL;
}

static int try_load(bool kfunc)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .pin_root_path = PINS);

	unload();
	policy = policy__open_opts(&options);
	if (!policy)
		return errno;
	policy->rodata->use_kfunc = kfunc;
	return -policy__load(policy);
}

static ino_t present_marks_pin(void)
{
	struct stat st;

	return stat(PINS "/marks", &st) ? 0 : st.st_ino;
}

static struct state read_state(void)
{
	struct state state = {};
	int zero = 0;

	bpf_map_lookup_elem(bpf_map__fd(policy->maps.state), &zero, &state);
	return state;
}

static int load(void)
{
	int error;

	if (!getenv("UTF8ONLY_DEBUG"))
		libbpf_set_print(NULL);
	if (check_sysctls() || pins_make())
		return TROUBLE;
	pins_keep(keeping);

	/* The verifier refuses a call of a kfunc that is not there. */
	error = access("/sys/module/utf8_lookup", F_OK) ? ENOENT : try_load(true);
	if (error)
		error = try_load(false);
	if (error)
		return explain(error);
	marks_pin = present_marks_pin();
	earlier_programs = read_state().programs;

	if (getrandom(&policy->bss->cookie, sizeof(__u64), GRND_INSECURE) < 0)
		return complain(NULL, "getrandom: %m");
	policy->links.describe = bpf_program__attach(policy->progs.describe);
	return policy->links.describe ? 0 : explain(errno);
}

static int ask(int dir, struct answer *answer)
{
	policy->bss->answer.answered = false;
	fcntl(dir, F_GETFD, policy->bss->cookie);
	*answer = policy->bss->answer;
	if (answer->answered)
		return 0;
	return check_sysctls() ?:
	       complain(NULL, "the BPF LSM is not active; add bpf to lsm= on the kernel's command line, and reboot");
}

/*
 * Ask the kernel about the open directory @dir.  @reloaded is set if that took a load.
 * @are_attached says that hooks_attach() has checked the links since the lock was taken.
 */
int hooks_describe(int dir, bool are_attached, struct answer *answer, bool *reloaded)
{
	static int trouble;

	if (trouble && !keeping)
		return trouble;
	/*
	 * Since the load, the pins may have gone, or a filesystem's module been loaded.
	 * A service that has lost a hook needs new programs too: those that still have
	 * their links cannot be attached a second time.
	 */
	if (policy && marks_pin == present_marks_pin() &&
	    (!keeping || are_attached || links_are_whole())) {
		trouble = ask(dir, answer);
		if (trouble || !answer->lacks_btf)
			return trouble;
	}
	*reloaded = true;
	trouble = load() ?: ask(dir, answer);
	if (trouble)
		unload();
	return trouble;
}

/* The digest changes with the version, the kfunc, and the filesystems' loaded modules. */
static __u64 digest_of_programs(void)
{
	struct bpf_program *program;
	__u64 digest = 0;

	for (const char *p = VERSION; *p; p++)
		digest = digest * 31 + *p;
	bpf_object__for_each_program(program, policy->obj) {
		struct bpf_prog_info info = {};
		__u32 size = sizeof(info);

		bpf_obj_get_info_by_fd(bpf_program__fd(program), &info, &size);
		for (size_t i = 0; i < sizeof(info.tag); i++)
			digest = digest * 31 + info.tag[i];
	}
	return digest;
}

/* Make sure that a whole, current set of hooks is attached.  Call hooks_describe() first. */
int hooks_attach(void)
{
	struct state state = read_state();
	__u64 programs = digest_of_programs();
	int zero = 0, error;

	/* Hooks that were attached after our load know at least as many filesystems as ours. */
	if ((state.programs == programs || state.programs != earlier_programs) &&
	    links_are_whole()) {
		links_remove_leftovers();
		return 0;
	}
	error = links_replace(policy->obj);
	if (error)
		return explain(error);

	state = read_state();
	state.programs = programs;
	state.kfunc = policy->rodata->use_kfunc;
	if (bpf_map_update_elem(bpf_map__fd(policy->maps.state), &zero, &state, BPF_ANY))
		return complain(PINS, "%m");
	return 0;
}

/* Have the hooks in place even without a mark, so that one can be set at once. */
int hooks_keep(bool keep)
{
	struct answer answer;
	bool reloaded;

	keeping = keep;
	/* Any descriptor shows whether the program runs. */
	if (keep)
		return hooks_describe(lookup_answers, false, &answer, &reloaded) ?: hooks_attach();
	pins_keep(false);
	unload();
	return 0;
}
