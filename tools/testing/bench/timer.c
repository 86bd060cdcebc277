// SPDX-License-Identifier: GPL-2.0
/* The timed loop, and the FPU cost of a system call. */

#include <time.h>

#include "host.h"

struct input {
	const u8 *p;
	size_t len;
};

enum fpu {
	FPU_SAVED,	/* as in a kthread, or later in the same system call */
	FPU_LIVE,	/* each call is a system call of its own */
	FPU_PAID,	/* the same, with the cost paid up front: SIMD is free */
};

#ifdef __x86_64__
#include <cpuid.h>

/* x87, SSE, AVX and AVX-512 */
#define XFEATURES	0xe7

static u8 xsave_area[4096] __aligned(64);

static void xsave(void)
{
	asm volatile("xsave64 %0" : "+m" (xsave_area) : "a" (XFEATURES), "d" (0));
}

static void xsavec(void)
{
	asm volatile("xsavec64 %0" : "+m" (xsave_area) : "a" (XFEATURES), "d" (0));
}

static void xrstor(void)
{
	asm volatile("xrstor64 %0" : : "m" (xsave_area), "a" (XFEATURES), "d" (0));
}

/* XSAVE skips the registers that were never used, so use each kind. */
static void dirty_registers(void)
{
	unsigned int eax, ebx, ecx, edx;

	__cpuid_count(0xd, 1, eax, ebx, ecx, edx);
	host_fpu_save = eax & bit_XSAVEC ? xsavec : xsave;
	asm volatile("vcmptrueps %ymm1, %ymm1, %ymm1");
	if (X86_FEATURE_AVX512BW)
		asm volatile("vpternlogd $0xff, %zmm1, %zmm1, %zmm1\n"
			     "vmovdqa64 %zmm1, %zmm31\n"
			     "kxnorq %k1, %k1, %k1");
}

bool can_play_system_calls(void)
{
	return __builtin_cpu_supports("avx");
}

static void clean_registers(void)
{
	asm volatile("vzeroupper");
}

static u64 ticks_now(void)
{
	u64 ticks;

	asm volatile("mfence; lfence" : : : "memory");
	ticks = __builtin_ia32_rdtsc();
	asm volatile("lfence" : : : "memory");
	return ticks;
}
#else
#define dirty_registers()	((void)0)
#define clean_registers()	((void)0)
#define xrstor()		((void)0)

bool can_play_system_calls(void)
{
	return false;
}

static u64 ticks_now(void)
{
	u64 ticks;

	asm volatile("dsb ish; isb; mrs %0, cntvct_el0; isb" : "=r" (ticks) : : "memory");
	return ticks;
}
#endif

static u64 now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000ULL + time.tv_nsec;
}

/* Nanoseconds for one pass over valid inputs, or 0 if a verdict was wrong. */
u64 time_pass(int (*validate)(const u8 *p, size_t len), const struct input *input,
	      size_t count, enum fpu fpu)
{
	const struct input *end = input + count;
	size_t invalid = 0;
	u64 start, elapsed;

	if (fpu != FPU_SAVED)
		dirty_registers();
	start = now();
	for (; input < end; input++) {
		host_fpu_live = fpu == FPU_LIVE;
		if (fpu == FPU_PAID)
			host_fpu_save();
		invalid += !!validate(input->p, input->len);
		if (fpu != FPU_SAVED && !host_fpu_live)
			xrstor();
	}
	elapsed = now() - start;
	host_fpu_live = false;
	if (fpu != FPU_SAVED)
		clean_registers();
	return invalid ? 0 : elapsed;
}

/*
 * The same, but each input has just been copied into the cache, which is not timed.  They are
 * taken 16 KiB at a time, since one short input would be quicker than reading the clock.
 */
u64 time_copied_pass(int (*validate)(const u8 *p, size_t len), const struct input *input,
		     size_t count)
{
	static u8 copy[2 * 16384] __aligned(64);
	u64 first = ticks_now(), start = now(), ticks = 0, before, between;
	const struct input *end = input + count, *next;
	size_t invalid = 0, pos;

	while (input < end) {
		for (pos = 0, next = input; next < end && pos < sizeof(copy) / 2; next++) {
			if (next->len > sizeof(copy) / 2)
				return 0;
			memcpy(copy + pos, next->p, next->len);
			pos += round_up(next->len, 64);
		}
		ticks_now();
		before = ticks_now();
		between = ticks_now();
		for (pos = 0; input < next; pos += round_up(input->len, 64), input++)
			invalid += !!validate(copy + pos, input->len);
		ticks += ticks_now() - between - (between - before);
	}
	return invalid ? 0 : (__uint128_t)ticks * (now() - start) / (ticks_now() - first);
}

/* What else is timed, in the shape of a validator. */

int call_nothing(const u8 *p, size_t len)
{
	return 0;
}

int call_stream_4k(const u8 *p, size_t len)
{
	struct utf8_lookup_stream stream;
	size_t pos;

	utf8_lookup_stream_init(&stream);
	for (pos = 0; pos < len; pos += 4096)
		utf8_lookup_stream_update(&stream, p + pos, min_t(size_t, len - pos, 4096));
	return utf8_lookup_stream_final(&stream, NULL);
}
