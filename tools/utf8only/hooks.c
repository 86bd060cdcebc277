// SPDX-License-Identifier: GPL-2.0
/* Loading the BPF program, and pinning its hooks so that they need no daemon. */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <bpf/bpf.h>

#include "utf8only.h"
#include "policy.skel.h"

#define HOOKS		PINS "/hooks"
#define NEXT_HOOKS	PINS "/next_hooks"

static struct policy *policy;
/* As they were at the load: the pin of the marks, and the attached programs */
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

/* What the kernel knows about the open directory @dir. */
int hooks_describe(int dir, struct answer *answer)
{
	static int trouble;

	if (trouble && !keeping)
		return trouble;
	/* Since the load, the pins may have gone, or a filesystem's module have come. */
	if (policy && marks_pin == present_marks_pin()) {
		trouble = ask(dir, answer);
		if (trouble || !answer->lacks_btf)
			return trouble;
	}
	trouble = load() ?: ask(dir, answer);
	if (trouble)
		unload();
	return trouble;
}

/* It differs with the version, the kfunc, and the filesystems' loaded modules. */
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

/* The pin alone holds the hook, so that whoever removes the pin ends it. */
static int pin_hook(struct bpf_program *program)
{
	struct bpf_link *link = bpf_program__attach(program);
	char path[128];
	int error;

	if (!link)
		return errno;
	snprintf(path, sizeof(path), NEXT_HOOKS "/%s", bpf_program__name(program));
	error = -bpf_link__pin(link, path);
	bpf_link__destroy(link);
	return error;
}

static int pin_hooks(void)
{
	struct bpf_program *program;
	int error;

	pins_remove(NEXT_HOOKS);
	if (mkdir(NEXT_HOOKS, 0700))
		return errno;
	bpf_object__for_each_program(program, policy->obj) {
		error = program == policy->progs.describe ? 0 : pin_hook(program);
		if (error)
			return error;
	}
	pins_remove(HOOKS);
	return rename(NEXT_HOOKS, HOOKS) ? errno : 0;
}

/* After hooks_describe().  Earlier hooks go only once all of these are in place. */
int hooks_attach(void)
{
	struct state state = read_state();
	int zero = 0, error;
	__u64 programs;

	/* What was attached after the load knows at least as many filesystems. */
	if (state.programs != earlier_programs && !access(HOOKS, F_OK))
		return 0;
	programs = digest_of_programs();
	if (state.programs == programs && !access(HOOKS, F_OK))
		return 0;

	error = pin_hooks();
	if (error) {
		pins_remove(NEXT_HOOKS);
		return explain(error);
	}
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

	keeping = keep;
	/* Any descriptor shows whether the program runs. */
	if (keep)
		return hooks_describe(lookup_answers, &answer) ?: hooks_attach();
	pins_keep(false);
	unload();
	return 0;
}
