// SPDX-License-Identifier: GPL-2.0
/* watch: a line for each bad name that is refused, audited or let back in. */

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "utf8only.h"

#define PAUSE_MS	200
#define NS_PER_S	1000000000LL

static int marks, counts;
/* When the watch began, and how many events were known to be lost */
static __u64 start_ns, lost;

static __u64 now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static void print_directory(const struct event *event)
{
	static struct mark mark;
	size_t end, start;

	if (bpf_map_lookup_elem(marks, &event->marked, &mark))
		fputs("(a former mark)", stdout);
	else if (strcmp(mark.path, "/"))
		print_escaped(stdout, mark.path);
	fputs(event->parents_cut ? "/.../" : "/", stdout);
	for (end = event->parents_len; end; end = start) {
		for (start = end - 1; start && event->parents[start - 1];)
			start--;
		print_escaped(stdout, event->parents + start);
		putchar('/');
	}
}

static void report_losses(bool aloud)
{
	struct state state;
	int zero = 0;

	if (bpf_map_lookup_elem(counts, &zero, &state) || state.lost_events <= lost)
		return;
	if (aloud)
		printf("lost %llu events\n", state.lost_events - lost);
	lost = state.lost_events;
}

static int print_event(void *unused, void *data, size_t size)
{
	static const char * const verdicts[] = {
		[AUDITED] = "audited", [REFUSED] = "refused", [RETURNED] = "returned",
	};
	const struct event *event = data;
	time_t time = (now_ns(CLOCK_REALTIME) - now_ns(CLOCK_BOOTTIME) + event->boot_ns) / NS_PER_S;
	char when[32];

	if (event->boot_ns < start_ns)
		return 0;
	strftime(when, sizeof(when), "%FT%T%z", localtime(&time));
	printf("%s %s uid=%u pid=%u comm=", when,
	       event->verdict <= RETURNED ? verdicts[event->verdict] : "?", event->uid, event->pid);
	print_escaped(stdout, event->comm);
	putchar(' ');
	print_directory(event);
	print_escaped(stdout, event->name);
	fputs(event->name_len < EVENT_TEXT ? "" : "...", stdout);
	print_error_in(event->name);
	/* In a flood the ring is never empty. */
	report_losses(true);
	return ferror(stdout) ? -EIO : 0;
}

/* Print events until the last mark has gone, and the maps with it. */
static int print_events(int pins, int events, bool from_now)
{
	struct ring_buffer *ring = ring_buffer__new(events, print_event, NULL, NULL);
	struct stat st = { .st_nlink = 1 };
	int ret = ring ? 0 : -errno;

	lost = 0;
	report_losses(!from_now);
	if (from_now)
		complain(NULL, "watching");
	while ((ret >= 0 || ret == -EINTR) && st.st_nlink) {
		fstat(pins, &st);
		ret = ring_buffer__poll(ring, PAUSE_MS);
		report_losses(true);
	}
	ring_buffer__free(ring);
	return ret < 0 && ret != -EINTR ? complain(NULL, "watch: %s", strerror(-ret)) : 0;
}

int watch(void)
{
	int ret = 0;

	/* Only a warning, since the sysctl may change. */
	check_sysctls();
	setlinebuf(stdout);
	start_ns = now_ns(CLOCK_BOOTTIME);

	for (bool first = true; !ret; first = false) {
		int pins = open(PINS, O_RDONLY), events;

		marks = -1;
		counts = -1;
		if (pins_open(PINS "/events", &events) || pins_open(PINS "/marks", &marks) ||
		    pins_open(PINS "/state", &counts)) {
			ret = TROUBLE;
		} else if (pins < 0 || events < 0 || marks < 0 || counts < 0) {
			if (first)
				complain(NULL, "no directory is marked yet; watching");
			usleep(PAUSE_MS * 1000);
		} else if (flock(pins, LOCK_EX | LOCK_NB)) {
			ret = complain(NULL, "another watch is running, and events have one reader; end it first");
		} else {
			ret = print_events(pins, events, first);
		}
		close(pins);
		close(events);
		close(marks);
		close(counts);
	}
	return ret;
}
