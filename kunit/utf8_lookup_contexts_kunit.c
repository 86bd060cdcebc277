// SPDX-License-Identifier: GPL-2.0
/* Calls from every context, and calls that interrupt or race each other. */

#include <kunit/test.h>
#include <linux/completion.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "../arch/fpu.h"
#include "probe.h"

#ifdef CONFIG_X86_LOCAL_APIC
#include <asm/apic.h>
#include <asm/nmi.h>
#endif

/* Long enough for the vector path whether or not the registers are live. */
#define TEXT_LEN	(2 * SIMD_MIN_LIVE)
#define PROBE_SIZE	(3 * TEXT_LEN + 3)
#define PATIENCE	(30 * HZ)

/* Calls from one context, and what came of them. */
struct caller {
	struct probe *probe;
	unsigned int calls, right, simd, converted, preemptible;
	struct hrtimer timer;
	struct completion done;
};

static void caller_init(struct caller *caller, struct probe *probe)
{
	memset(caller, 0, sizeof(*caller));
	caller->probe = probe;
	init_completion(&caller->done);
	utf8_probe_fill(probe->buf, TEXT_LEN, MIXED_TEXT);
	memcpy(probe->buf + TEXT_LEN, "\xed\xa0\x80", 3);
}

/* There and back, in the rest of the probe's buffer.  Returns whether the text is the same. */
static bool convert(struct caller *caller)
{
	struct probe *probe = caller->probe;
	u8 *wide = probe->buf + TEXT_LEN + 3, *back = wide + TEXT_LEN;
	size_t len = TEXT_LEN, units = TEXT_LEN / 2, first;
	int ret = utf8_probe_convert(probe, false, probe->buf, &len, wide, &units, 0);

	first = probe->converted;
	ret = ret ?: utf8_probe_convert(probe, true, wide, &units, back, &len, 0);
	caller->converted += first > TEXT_LEN / 2 && probe->converted > TEXT_LEN / 2;
	return !ret && len == TEXT_LEN && !memcmp(probe->buf, back, len);
}

static void call_once(struct caller *caller, size_t len, struct utf8_lookup_error want)
{
	struct probe *probe = caller->probe;

	caller->right += same_verdict(utf8_probe_check(probe, probe->buf, len), want) &&
			 api_agrees(probe->buf, len, want);
	/* Damaged registers would stop the vector code early. */
	caller->simd += probe->sections && probe->reached > probe->buf + TEXT_LEN - 192;
	caller->preemptible += probe->preemptible;
	caller->calls++;
}

static void call(struct caller *caller)
{
	struct utf8_lookup_error surrogate = { TEXT_LEN, 1, UTF8_LOOKUP_SURROGATE };

	call_once(caller, TEXT_LEN, valid_to(TEXT_LEN));
	call_once(caller, TEXT_LEN + 3, surrogate);
	caller->right -= !convert(caller);
}

static void expect_calls(struct kunit *test, const struct caller *caller, bool simd)
{
	const char *impl = utf8_probe_impl->name;

	KUNIT_EXPECT_GT_MSG(test, caller->calls, 0, "%s", impl);
	KUNIT_EXPECT_EQ_MSG(test, caller->right, caller->calls, "%s", impl);
	KUNIT_EXPECT_EQ_MSG(test, caller->simd, simd ? caller->calls : 0, "%s", impl);
	KUNIT_EXPECT_EQ_MSG(test, caller->converted,
			    simd && impl_converts() ? caller->calls / 2 : 0, "%s", impl);
	/* Only arm64 saves a section's registers when it switches tasks. */
	KUNIT_EXPECT_FALSE(test, caller->preemptible && !IS_ENABLED(CONFIG_ARM64));
}

static void call_in_own_section(struct caller *caller)
{
	fpu_section(call(caller));
}

static void call_with_irqs_off(struct caller *caller)
{
	unsigned long flags;

	local_irq_save(flags);
	call(caller);
	local_irq_restore(flags);
}

static void call_with_bh_off(struct caller *caller)
{
	local_bh_disable();
	call(caller);
	local_bh_enable();
}

static void call_with_preemption_off(struct caller *caller)
{
	preempt_disable();
	call(caller);
	preempt_enable();
}

static void call_under_spinlock(struct caller *caller)
{
	static DEFINE_SPINLOCK(lock);

	spin_lock(&lock);
	call(caller);
	spin_unlock(&lock);
}

static void call_in_kthread(struct caller *caller)
{
	if (current->flags & PF_KTHREAD)
		call(caller);
}

/* Run @func in an interrupt: a hard or a soft one, as @mode says. */
static struct {
	struct caller *caller;
	void (*func)(struct caller *caller);
} pending;

static enum hrtimer_restart run_pending(struct hrtimer *timer)
{
	if (timer->is_soft ? in_serving_softirq() : in_hardirq())
		pending.func(pending.caller);
	complete(&pending.caller->done);
	return HRTIMER_NORESTART;
}

static void in_timer(struct caller *caller, enum hrtimer_mode mode,
		     void (*func)(struct caller *caller))
{
	pending.caller = caller;
	pending.func = func;
	hrtimer_setup(&caller->timer, run_pending, CLOCK_MONOTONIC, mode);
	hrtimer_start(&caller->timer, NSEC_PER_MSEC, mode);
	wait_for_completion_timeout(&caller->done, PATIENCE);
	hrtimer_cancel(&caller->timer);
}

static void call_in_softirq(struct caller *caller)
{
	in_timer(caller, HRTIMER_MODE_REL_SOFT, call);
}

static void call_in_softirq_section(struct caller *caller)
{
	in_timer(caller, HRTIMER_MODE_REL_SOFT, call_in_own_section);
}

static void call_in_hardirq(struct caller *caller)
{
	in_timer(caller, HRTIMER_MODE_REL_HARD, call);
}

#ifdef CONFIG_X86_LOCAL_APIC
static struct caller *nmi_caller;
static int nmi_cpu;

static int handle_nmi(unsigned int type, struct pt_regs *regs)
{
	struct caller *caller = READ_ONCE(nmi_caller);

	if (!caller || raw_smp_processor_id() != nmi_cpu)
		return NMI_DONE;
	call(caller);
	WRITE_ONCE(nmi_caller, NULL);
	return NMI_HANDLED;
}

static void call_in_nmi(struct caller *caller)
{
	unsigned long deadline = jiffies + PATIENCE;

	if (register_nmi_handler(NMI_LOCAL, handle_nmi, 0, "utf8_lookup"))
		return;
	nmi_cpu = get_cpu();
	WRITE_ONCE(nmi_caller, caller);
	apic->send_IPI_mask(cpumask_of(nmi_cpu), NMI_VECTOR);
	while (READ_ONCE(nmi_caller) && time_before(jiffies, deadline))
		cpu_relax();
	put_cpu();
	unregister_nmi_handler(NMI_LOCAL, "utf8_lookup");
}
#endif

static const struct context {
	const char *name;
	void (*call)(struct caller *caller);
	bool simd;
} contexts[] = {
	{ "kthread", call_in_kthread, true },
	{ "spinlock", call_under_spinlock, true },
	/* One of these two is what the kernel's own lock on the FPU state does. */
	{ "softirqs off", call_with_bh_off, IS_ENABLED(CONFIG_PREEMPT_RT) },
	{ "preemption off", call_with_preemption_off, !IS_ENABLED(CONFIG_PREEMPT_RT) },
	{ "interrupts off", call_with_irqs_off, false },
	{ "softirq", call_in_softirq, IS_ENABLED(CONFIG_X86_64) },
	{ "hard interrupt", call_in_hardirq, false },
#ifdef CONFIG_X86_LOCAL_APIC
	{ "NMI", call_in_nmi, false },
#endif
};

static void describe_context(const struct context *context, char *desc)
{
	strscpy(desc, context->name, KUNIT_PARAM_DESC_SIZE);
}

KUNIT_ARRAY_PARAM(context, contexts, describe_context);

static void check_context(struct kunit *test, void (*call)(struct caller *caller), bool simd)
{
	struct probe *probe = utf8_probe_new(test, PROBE_SIZE);
	static struct caller caller;

	for_each_impl() {
		caller_init(&caller, probe);
		call(&caller);
		expect_calls(test, &caller, simd && impl_has_simd());
	}
}

static void test_context(struct kunit *test)
{
	const struct context *context = test->param_value;

	check_context(test, context->call, context->simd);
}

static void test_own_section(struct kunit *test)
{
	if (IS_ENABLED(CONFIG_UML))
		kunit_skip(test, "User-Mode Linux keeps no record of an FPU section");
	check_context(test, call_in_own_section, false);
	check_context(test, call_in_softirq_section, false);
}

/* With the default implementation, this holds in User-Mode Linux too. */
static void test_own_registers(struct kunit *test)
{
#if IS_ENABLED(CONFIG_UTF8_LOOKUP_X86)
	struct probe *probe = utf8_probe_new(test, TEXT_LEN);
	u64 after;
	int ret;

	utf8_probe_fill(probe->buf, TEXT_LEN, MIXED_TEXT);
	fpu_section(({
		asm volatile("movq %0, %%xmm0" : : "r" (EACH_BYTE(0x5a)));
		ret = utf8_lookup_validate(probe->buf, TEXT_LEN);
		asm volatile("movq %%xmm0, %0" : "=r" (after));
	}));
	KUNIT_EXPECT_EQ(test, ret, 0);
	KUNIT_EXPECT_EQ(test, after, EACH_BYTE(0x5a));
#else
	kunit_skip(test, "it needs the vector code of x86-64");
#endif
}

/*
 * Cases run in kthreads, but a suite's init runs in the task that loads it:
 * insmod, or init-to-be.  That is the one chance to call from a user's task.
 */
static struct caller task_callers[5];
static bool task_tried;

static int call_in_task(struct kunit_suite *suite)
{
	struct probe *probe;
	unsigned int i;

	task_tried = !(current->flags & PF_KTHREAD);
	probe = utf8_probe_try_new(PROBE_SIZE);
	for (i = 0; probe && i < ARRAY_SIZE(task_callers) && utf8_probe_use(i); i++) {
		caller_init(&task_callers[i], probe);
		probe->live = fpu_live();
		call(&task_callers[i]);
	}
	utf8_probe_exit(NULL);
	return probe ? 0 : -ENOMEM;
}

static void test_task(struct kunit *test)
{
	unsigned int i;

	if (!task_tried)
		kunit_skip(test, "a kthread started the suite");
	for (i = 0; i < ARRAY_SIZE(task_callers) && utf8_probe_use(i); i++)
		expect_calls(test, &task_callers[i], impl_has_simd());
}

/* One CPU's task, validating without pause while interrupts do the same. */
struct storm {
	struct caller task;
	struct interrupter {
		struct caller caller;
		const bool *task_busy;
		unsigned int hits;
	} soft, hard;
	bool task_busy;
};

#define STORM_HITS	100

static enum hrtimer_restart interrupt_task(struct hrtimer *timer)
{
	struct interrupter *irq = container_of(timer, typeof(*irq), caller.timer);

	call(&irq->caller);
	WRITE_ONCE(irq->hits, irq->hits + READ_ONCE(*irq->task_busy));
	hrtimer_forward_now(timer, 2 * NSEC_PER_MSEC);
	return HRTIMER_RESTART;
}

static void start_interrupter(struct storm *storm, struct interrupter *irq,
			      enum hrtimer_mode mode)
{
	irq->task_busy = &storm->task_busy;
	irq->hits = 0;
	hrtimer_setup(&irq->caller.timer, interrupt_task, CLOCK_MONOTONIC, mode);
	hrtimer_start(&irq->caller.timer, NSEC_PER_MSEC, mode);
}

static int storm_thread(void *data)
{
	unsigned long deadline = jiffies + PATIENCE;
	struct storm *storm = data;

	start_interrupter(storm, &storm->soft, HRTIMER_MODE_REL_PINNED_SOFT);
	start_interrupter(storm, &storm->hard, HRTIMER_MODE_REL_PINNED_HARD);
	while (time_before(jiffies, deadline) &&
	       (READ_ONCE(storm->soft.hits) < STORM_HITS ||
		READ_ONCE(storm->hard.hits) < STORM_HITS)) {
		WRITE_ONCE(storm->task_busy, true);
		call(&storm->task);
		WRITE_ONCE(storm->task_busy, false);
		cond_resched();
	}
	hrtimer_cancel(&storm->soft.caller.timer);
	hrtimer_cancel(&storm->hard.caller.timer);
	kthread_complete_and_exit(&storm->task.done, 0);
}

static void expect_interrupter(struct kunit *test, const struct interrupter *irq)
{
	KUNIT_EXPECT_GE(test, irq->hits, STORM_HITS);
	KUNIT_EXPECT_EQ(test, irq->caller.right, irq->caller.calls);
}

static void test_interrupted(struct kunit *test)
{
	static struct storm storms[2];
	unsigned int cpus = min_t(unsigned int, num_online_cpus(), ARRAY_SIZE(storms)), i, j;
	struct probe *probes[ARRAY_SIZE(storms)][3];

	for (i = 0; i < cpus; i++)
		for (j = 0; j < 3; j++)
			probes[i][j] = utf8_probe_new(test, PROBE_SIZE);

	for_each_impl() {
		for (i = 0; i < cpus; i++) {
			caller_init(&storms[i].task, probes[i][0]);
			caller_init(&storms[i].soft.caller, probes[i][1]);
			caller_init(&storms[i].hard.caller, probes[i][2]);
			if (IS_ERR(kthread_run_on_cpu(storm_thread, &storms[i],
						      cpumask_nth(i, cpu_online_mask),
						      "utf8_storm/%u")))
				complete(&storms[i].task.done);
		}
		for (i = 0; i < cpus; i++) {
			wait_for_completion(&storms[i].task.done);
			expect_calls(test, &storms[i].task, impl_has_simd());
			expect_interrupter(test, &storms[i].soft);
			expect_interrupter(test, &storms[i].hard);
		}
	}
}

/* An interrupt replaces the whole text, so it hits whichever byte a call is at. */
struct rewriter {
	struct hrtimer timer;
	struct probe *probe;
	unsigned int changes;
};

static enum hrtimer_restart rewrite(struct hrtimer *timer)
{
	static const char * const texts[] = {
		"a", "\xc3\xa9", "\x80", MIXED_TEXT, "\xe9\x8f\xa1", "\xf0\x9f\x98\x80", "\xf0",
	};
	struct rewriter *writer = container_of(timer, typeof(*writer), timer);

	utf8_probe_fill(writer->probe->buf, writer->probe->size,
			texts[writer->changes % ARRAY_SIZE(texts)]);
	WRITE_ONCE(writer->changes, writer->changes + 1);
	hrtimer_forward_now(timer, 2 * NSEC_PER_MSEC);
	return HRTIMER_RESTART;
}

static void test_changing_buffer(struct kunit *test)
{
	struct probe *probe = utf8_probe_new(test, PAGE_SIZE);
	struct probe *out = utf8_probe_new(test, PAGE_SIZE);
	struct utf8_lookup_stream stream;
	struct utf8_lookup_error err;
	static struct rewriter writer;
	size_t len = probe->size;

	writer.probe = probe;
	hrtimer_setup(&writer.timer, rewrite, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	hrtimer_start(&writer.timer, 0, HRTIMER_MODE_REL_HARD);

	for_each_impl() {
		unsigned long deadline = jiffies + PATIENCE;
		unsigned int round, hits = 0, beyond = 0, sections = 0;

		for (round = 0; hits < STORM_HITS && time_before(jiffies, deadline); round++) {
			unsigned int changes = READ_ONCE(writer.changes);
			size_t cut = round % 16, taken, room;

			err = utf8_probe_check(probe, probe->buf, len);
			beyond += err.offset > len - err.len;
			sections += probe->sections;

			utf8_lookup_stream_init(&stream);
			utf8_lookup_stream_update(&stream, probe->buf, cut);
			utf8_lookup_stream_update(&stream, probe->buf + cut, len - cut);
			if (utf8_lookup_stream_final(&stream, &err))
				beyond += err.offset > len - err.len;
			taken = len >> round % 2;
			room = out->size >> !(round % 2);
			utf8_probe_convert(probe, round % 2, probe->buf, &taken, out->buf, &room,
					   UTF8_LOOKUP_REPLACE);
			beyond += taken > len || room > out->size;
			hits += READ_ONCE(writer.changes) != changes;
			cond_resched();
		}
		KUNIT_EXPECT_GE(test, hits, STORM_HITS);
		KUNIT_EXPECT_EQ(test, beyond, 0);
		KUNIT_EXPECT_EQ(test, sections > 0, impl_has_simd());
	}
	hrtimer_cancel(&writer.timer);
}

static struct kunit_case context_cases[] = {
	KUNIT_CASE(test_task),
	KUNIT_CASE_PARAM(test_context, context_gen_params),
	KUNIT_CASE(test_own_section),
	KUNIT_CASE(test_own_registers),
	KUNIT_CASE_SLOW(test_interrupted),
	KUNIT_CASE_SLOW(test_changing_buffer),
	{}
};

static struct kunit_suite context_suite = {
	.name = "utf8_lookup_contexts",
	.suite_init = call_in_task,
	.exit = utf8_probe_exit,
	.test_cases = context_cases,
};

kunit_test_suite(context_suite);
