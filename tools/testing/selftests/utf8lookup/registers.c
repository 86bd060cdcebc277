// SPDX-License-Identifier: GPL-2.0
/*
 * Do a process's vector registers survive a write that the kernel validates?
 * With the argument "signal": do they survive a signal to itself?
 */

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define FIRST_16	"0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15"
#define ALL_32 \
	"0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31"

static unsigned char before[32 * 64], after[32 * 64];
static char text[40000];

/*
 * Load the registers, make a system call and store them again, with no compiled
 * code between.  Returns the bytes of registers, or 0 if the call failed.
 */
#if defined(__x86_64__)

#define CALL_WITH(move, reg, size, numbers) ({				\
	asm volatile(".irp n," numbers "\n"				\
		     move " \\n*" #size "(%[before]), %%" reg "\\n\n"	\
		     ".endr\n"						\
		     "syscall\n"					\
		     ".irp n," numbers "\n"				\
		     move " %%" reg "\\n, \\n*" #size "(%[after])\n"	\
		     ".endr"						\
		     : "+a" (ret)					\
		     : "D" (call[1]), "S" (call[2]), "d" (call[3]),	\
		       [before] "r" (before), [after] "r" (after)	\
		     : "rcx", "r11", "memory", "xmm0", "xmm1", "xmm2",	\
		       "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8",	\
		       "xmm9", "xmm10", "xmm11", "xmm12", "xmm13",	\
		       "xmm14", "xmm15");				\
})

static size_t call_with_registers(const long *call)
{
	long ret = call[0];
	size_t size;

	if (__builtin_cpu_supports("avx512f")) {
		CALL_WITH("vmovdqu64", "zmm", 64, ALL_32);
		size = 32 * 64;
	} else if (__builtin_cpu_supports("avx")) {
		CALL_WITH("vmovdqu", "ymm", 32, FIRST_16);
		size = 16 * 32;
	} else {
		CALL_WITH("movdqu", "xmm", 16, FIRST_16);
		size = 16 * 16;
	}
	return ret == call[3] ? size : 0;
}

#elif defined(__aarch64__)

static size_t call_with_registers(const long *call)
{
	register long ret asm("x0") = call[1];
	register long second asm("x1") = call[2];
	register long third asm("x2") = call[3];
	register long number asm("x8") = call[0];

	asm volatile(".irp n," ALL_32 "\n ldr q\\n, [%[before], \\n*16]\n .endr\n"
		     "svc 0\n"
		     ".irp n," ALL_32 "\n str q\\n, [%[after], \\n*16]\n .endr"
		     : "+r" (ret)
		     : "r" (second), "r" (third), "r" (number),
		       [before] "r" (before), [after] "r" (after)
		     : "memory", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9",
		       "v10", "v11", "v12", "v13", "v14", "v15", "v16", "v17", "v18", "v19", "v20",
		       "v21", "v22", "v23", "v24", "v25", "v26", "v27", "v28", "v29", "v30", "v31");
	return ret == call[3] ? 32 * 16 : 0;
}

#else

/* The module has no vector code here, so module.sh does not run this. */
static size_t call_with_registers(const long *call)
{
	(void)call;
	return 0;
}

#endif

static int survive(const long *call)
{
	size_t i, round, size, changed = 0;

	for (round = 0; round < 100; round++) {
		for (i = 0; i < sizeof(before); i++)
			before[i] = i * 7 + i / 256 + round;
		size = call_with_registers(call);
		if (!size) {
			puts("the system call failed");
			return 0;
		}
		changed += !!memcmp(before, after, size);
	}
	if (changed)
		printf("the registers changed %zu times in 100\n", changed);
	return !changed;
}

static void on_signal(int number)
{
	(void)number;
}

int main(int argc, char **argv)
{
	char verdict[80] = "";
	size_t i;
	int fd;

	if (argc > 1 && !strcmp(argv[1], "signal")) {
		signal(SIGUSR1, on_signal);
		return !survive((long []){ SYS_kill, getpid(), SIGUSR1, 0 });
	}

	for (i = 0; i < sizeof(text); i++)
		text[i] = "\xf0\x9f\x94\xa5"[i % 4];
	fd = open("/dev/utf8check", O_RDWR);
	return !survive((long []){ SYS_write, fd, (long)text, sizeof(text) }) ||
	       read(fd, verdict, sizeof(verdict) - 1) < 0 || strcmp(verdict, "valid\n");
}
