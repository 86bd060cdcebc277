// SPDX-License-Identifier: GPL-2.0
/* status: how lookups fare in a directory, and what would make them faster without harm. */

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "utf8casefold.h"

#define OWN_VOLUME	"give the files a volume of their own, as in the EXAMPLES of utf8casefold(8)"
#define CANNOT_MOUNT	"cannot casefold, and could not mount a volume that does"
#define TUNE2FS		"tune2fs -e continue -E encoding=utf8,encoding_flags=strict"
#define CHATTR		"run chattr +F on an empty directory, and fill it with utf8casefold copy"

static const char *module_state(const struct facts *facts)
{
	static const char * const states[] = {
		[NOT_LOADED] = "not loaded", [IDLE] = "loaded, but idle", [AT_WORK] = "at work",
		[PATCHED] = "not needed, since the kernel is patched",
	};

	return states[facts->quick_path];
}

static const char *unreadable(const struct facts *facts)
{
	return formatted("unknown, since %s cannot be read%s", facts->device,
			 geteuid() ? " without root" : "");
}

static const char *search_on_ext4(const struct facts *facts)
{
	if (facts->volume_casefolds == UNKNOWN)
		return unreadable(facts);
	if (facts->volume_casefolds == NO)
		return "no, since the volume cannot casefold yet";
	if (!facts->has_index)
		return "yes, since the volume lacks the dir_index feature";
	if (facts->is_hash_only)
		return "no, the volume is hash-only";
	return facts->kernel_searches ? "yes" :
	       "not in Linux 6.1; later kernels do, until the volume is hash-only";
}

static const char *search_after_a_miss(const struct facts *facts)
{
	switch (facts->filesystem) {
	case EXT4:
		return search_on_ext4(facts);
	case F2FS:
		if (!facts->has_lookup_mode)
			return "yes, as f2fs always does in this kernel";
		return facts->kernel_searches ? "yes, without lookup_mode=perf" : "no";
	case TMPFS:
		return "no, tmpfs never does";
	default:
		return "no, but this filesystem cannot casefold";
	}
}

static const char *strictness(const struct facts *facts)
{
	if (facts->filesystem == OTHER || facts->volume_casefolds == NO)
		return "no, since the volume cannot casefold";
	if (facts->is_strict == UNKNOWN)
		return facts->filesystem == EXT4 ? unreadable(facts) : "unknown";
	return facts->is_strict == YES ? "yes" :
	       "no, so casefolded directories accept names that are not UTF-8";
}

/* @path as one word for a shell. */
static const char *quoted(const char *path)
{
	const char *word = escaped(path), *quote;

	if (!word[strcspn(word, " '\"\\$`&;|<>()[]{}*?!#")])
		return word;
	/* Within $'...' the shell undoes the escapes, but a quote would end the word. */
	while ((quote = strchr(word, '\'')))
		word = formatted("%.*s\\x27%s", (int)(quote - word), word, quote + 1);
	return formatted("%s'%s'", strchr(word, '\\') ? "$" : "", word);
}

/* The step that runs @command on the unmounted volume.  A loop device goes with its mount. */
static const char *when_unmounted(const struct facts *facts, const char *command)
{
	if (facts->image && facts->image_offset)
		return formatted("unmount the volume, attach it with losetup -f --show -o %llu %s, and run on that device: %s",
				 facts->image_offset, quoted(facts->image), command);
	return formatted("%s, and run: %s %s",
			 facts->holds_root ? "boot a rescue system" : "unmount the volume", command,
			 quoted(facts->image ?: facts->device));
}

/* What casefolding on this volume would break, or NULL. */
static const char *harm(const struct facts *facts)
{
	if (facts->holds_root)
		return "it holds a system's root, which could then fail to boot or turn read-only";
	if (facts->holds_boot_files)
		return "it holds boot files, which GRUB could then not read";
	if (facts->older_type)
		return formatted("it is mounted as %s, which would then fail, at boot too",
				 facts->older_type);
	if (facts->overlay)
		return formatted("it holds a layer of the overlay on %s, which could then fail to mount",
				 escaped(facts->overlay));
	return NULL;
}

static const char *step_to_casefolding(const struct facts *facts)
{
	if (facts->filesystem == OTHER)
		return "use a directory on ext4 or f2fs: " OWN_VOLUME;
	if (facts->filesystem == TMPFS && !facts->kernel_casefolds)
		return "tmpfs cannot casefold in this kernel; use ext4, and " OWN_VOLUME;
	if (facts->filesystem == TMPFS)
		return "mount a tmpfs with -o casefold; there, " CHATTR;
	if (!facts->kernel_casefolds)
		return "boot a kernel with CONFIG_UNICODE; this one " CANNOT_MOUNT;
	if (harm(facts))
		return formatted("do not casefold on this volume: %s; instead, " OWN_VOLUME,
				 harm(facts));
	if (facts->volume_casefolds == UNKNOWN)
		return geteuid() ? "run this as root, to see whether the volume can casefold" :
		       "run this where the volume's device can be read";
	if (facts->volume_casefolds == YES)
		return CHATTR;
	if (facts->filesystem == F2FS)
		return "this volume was made without the casefold feature; " OWN_VOLUME;
	if (facts->untraced_overlay)
		return OWN_VOLUME;
	return formatted(OWN_VOLUME ". Or, if neither GRUB, overlayfs nor a kernel without CONFIG_UNICODE will ever need this volume, %s",
			 when_unmounted(facts, TUNE2FS));
}

static const char *next_step(const struct facts *facts)
{
	bool is_ext4 = facts->filesystem == EXT4;
	bool searches = is_ext4 && facts->has_index && facts->kernel_searches &&
			!facts->is_hash_only;

	if (facts->other_hashes)
		return "boot a later kernel before you change anything, and run this again";
	if (!facts->is_casefolded)
		return step_to_casefolding(facts);
	if (searches && !facts->overlay)
		return when_unmounted(facts, "utf8casefold hash-only");
	if (facts->quick_path == NOT_LOADED)
		return "run: modprobe utf8_lookup_casefold";
	if (facts->quick_path == IDLE)
		return "run: sysctl kernel.ftrace_enabled=1";
	if (searches)
		return formatted("leave the search on: the casefolded layers of the overlay on %s need equal flags; instead, "
				 OWN_VOLUME, escaped(facts->overlay));
	if (is_ext4 && facts->volume_casefolds == UNKNOWN && geteuid())
		return "run this as root, to see whether the volume is hash-only";
	return "none here; before you give Samba \"case sensitive = yes\", " READ_THE_PRICE;
}

static void print_warnings(const struct facts *facts, const char *path)
{
	const char *vetoes = harm_to_vetoes((const char *[]){ path, NULL });

	if (facts->errors)
		printf("Warning:               with %s, anyone who can look up a name in a casefolded directory can %s; casefold on a volume of its own, mounted with errors=continue\n",
		       facts->errors, harm_of_errors(facts->errors));
	if (vetoes)
		printf("Warning:               %s\n", vetoes);
	if (facts->other_hashes)
		printf("Warning:               going by its version, Linux %s hashes some casefolded names unlike other kernels, which may then not find them; a vendor's kernel can differ; read the NOTES in utf8casefold(8)\n",
		       facts->other_hashes);
	if (facts->untraced_overlay && !facts->overlay)
		printf("Warning:               the overlay on %s has layers that cannot be traced, and they may lie on this volume\n",
		       escaped(facts->untraced_overlay));
}

int status(int flags, char **paths)
{
	const char *path = *paths ?: ".";
	int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), ret;
	struct facts facts;

	if (fd < 0)
		return complain(path, "%m");
	facts = gather_facts(fd);
	printf("Casefolded:            %s\n", facts.is_casefolded ? "yes" : "no");
	printf("Strict:                %s\n", strictness(&facts));
	printf("Module:                %s\n", module_state(&facts));
	printf("Search after a miss:   %s\n", search_after_a_miss(&facts));
	ret = print_times(path, fd);
	print_warnings(&facts, path);
	printf("Next step:             %s\n",
	       ret ? "see the kernel's log for why the listing fails" : next_step(&facts));
	return ret;
}
