// SPDX-License-Identifier: GPL-2.0
/* Loading the BPF program, and pinning its hooks so that they need no daemon. */

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <linux/magic.h>
#include <bpf/bpf.h>

#include "utf8only.h"
#include "policy.skel.h"

#define HOOKS		PINS "/hooks"
#define NEXT_HOOKS	PINS "/next_hooks"
/* The kernel's own errno, which it lets out when it cannot attach. */
#define ENOTSUPP	524

static struct policy *policy;

/* One command at a time changes the marks.  The lock ends with the process. */
int hooks_lock(void)
{
	struct statfs fs;
	int fd;

	fd = open(BPF_FS, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || fstatfs(fd, &fs) || (__u32)fs.f_type != BPF_FS_MAGIC)
		return complain(BPF_FS, "not mounted; run: mount -t bpf none " BPF_FS);
	return flock(fd, LOCK_EX) ? complain(BPF_FS, "%m") : 0;
}

/* The call lacks its arguments, which is EACCES.  A helper that is hidden is EINVAL. */
static bool is_locked_down(void)
{
	const struct bpf_insn call[] = {
		{ .code = BPF_JMP | BPF_CALL, .imm = BPF_FUNC_probe_read_kernel },
		{ .code = BPF_JMP | BPF_EXIT },
	};

	return bpf_prog_load(BPF_PROG_TYPE_TRACEPOINT, NULL, "GPL", call, 2, NULL) == -EINVAL;
}

static int explain(int error)
{
	if (error == EPERM)
		return complain(NULL, "not allowed to load BPF; run it as the host's own root");
	if (access("/sys/kernel/btf/vmlinux", R_OK))
		return complain(NULL, "the kernel has no BTF; boot one with CONFIG_DEBUG_INFO_BTF");
	if (error == ESRCH)
		return complain(NULL, "the kernel has no BPF LSM; boot one with CONFIG_BPF_LSM and CONFIG_SECURITY_PATH");
	if (error == ENOTSUPP)
		return complain(NULL, "the kernel cannot attach BPF to LSM hooks; on arm64, boot Linux 6.4 or later");
	if (is_locked_down())
		return complain(NULL, "lockdown forbids BPF to read names; boot with lockdown=integrity instead of confidentiality");
	return complain(NULL, "cannot load the policy: %s; UTF8ONLY_DEBUG=1 shows why",
			strerror(error));
}

static int try_load(bool kfunc)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .pin_root_path = PINS);

	policy__destroy(policy);
	policy = policy__open_opts(&options);
	if (!policy)
		return errno;
	policy->rodata->use_kfunc = kfunc;
	return -policy__load(policy);
}

static int load_once(void)
{
	int error;

	if (!getenv("UTF8ONLY_DEBUG"))
		libbpf_set_print(NULL);
	if (mkdir(PINS, 0700) && errno != EEXIST)
		return complain(PINS, "%m");

	/* The verifier refuses a call of a kfunc that is not there. */
	error = access("/sys/module/utf8_lookup", F_OK) ? ENOENT : try_load(true);
	if (error)
		error = try_load(false);
	if (error)
		return explain(error);

	if (getrandom(&policy->bss->cookie, sizeof(__u64), GRND_INSECURE) < 0)
		return complain(NULL, "getrandom: %m");
	policy->links.describe = bpf_program__attach(policy->progs.describe);
	return policy->links.describe ? 0 : explain(errno);
}

/* What the kernel knows about the open directory @dir.  Trouble here is final. */
int hooks_describe(int dir, struct answer *answer)
{
	static int trouble;

	if (!trouble && !policy)
		trouble = load_once();
	if (trouble)
		return trouble;

	policy->bss->answer.answered = false;
	fcntl(dir, F_GETFD, policy->bss->cookie);
	*answer = policy->bss->answer;
	if (!answer->answered)
		trouble = complain(NULL, "the BPF LSM is not active; add bpf to lsm= on the kernel's command line, and reboot");
	return trouble;
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *at)
{
	return remove(path);
}

static void remove_tree(const char *path)
{
	nftw(path, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
}

void hooks_remove(void)
{
	remove_tree(PINS);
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

static int pin_hooks(void)
{
	const struct bpf_object_skeleton *skeleton = policy->skeleton;
	char path[128];

	remove_tree(NEXT_HOOKS);
	if (mkdir(NEXT_HOOKS, 0700))
		return errno;
	for (int i = 0; i < skeleton->prog_cnt; i++) {
		struct bpf_link *link = *skeleton->progs[i].link;

		snprintf(path, sizeof(path), NEXT_HOOKS "/%s", skeleton->progs[i].name);
		if (link != policy->links.describe && bpf_link__pin(link, path))
			return errno;
	}
	remove_tree(HOOKS);
	return rename(NEXT_HOOKS, HOOKS) ? errno : 0;
}

/* After hooks_describe().  Earlier hooks go only once all of these are in place. */
int hooks_attach(void)
{
	int map = bpf_map__fd(policy->maps.state), zero = 0, error;
	__u64 programs = digest_of_programs();
	struct state state = {};

	bpf_map_lookup_elem(map, &zero, &state);
	if (state.programs == programs && !access(HOOKS, F_OK))
		return 0;

	error = -policy__attach(policy) ?: pin_hooks();
	if (error) {
		remove_tree(NEXT_HOOKS);
		return explain(error);
	}
	bpf_map_lookup_elem(map, &zero, &state);
	state.programs = programs;
	state.kfunc = policy->rodata->use_kfunc;
	return bpf_map_update_elem(map, &zero, &state, BPF_ANY) ? complain(PINS, "%m") : 0;
}
