// SPDX-License-Identifier: GPL-2.0
/* Do a process's vector registers survive a write that the kernel validates? */

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#define FIRST_16	"0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15"
#define ALL_32		FIRST_16 ",16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31"

static unsigned char before[32 * 64], after[32 * 64];
static char text[40000];

/*
 * Load the registers, write the text and store them again, with no compiled
 * code between.  Returns the bytes of registers, or 0 if the write failed.
 */
#if defined(__x86_64__)

#define WRITE_WITH(move, reg, size, numbers)				\
	asm volatile(".irp n," numbers "\n"				\
		     move " \\n*" #size "(%[before]), %%" reg "\\n\n"	\
		     ".endr\n"						\
		     "syscall\n"					\
		     ".irp n," numbers "\n"				\
		     move " %%" reg "\\n, \\n*" #size "(%[after])\n"	\
		     ".endr"						\
		     : "+a" (ret)					\
		     : "D" (fd), "S" (text), "d" (sizeof(text)),	\
		       [before] "r" (before), [after] "r" (after)	\
		     : "rcx", "r11", "memory")

static __attribute__((noinline)) size_t write_with_registers(long fd)
{
	long ret = SYS_write;
	size_t size;

	if (__builtin_cpu_supports("avx512f")) {
		WRITE_WITH("vmovdqu64", "zmm", 64, ALL_32);
		size = 32 * 64;
	} else if (__builtin_cpu_supports("avx")) {
		WRITE_WITH("vmovdqu", "ymm", 32, FIRST_16);
		size = 16 * 32;
	} else {
		WRITE_WITH("movdqu", "xmm", 16, FIRST_16);
		size = 16 * 16;
	}
	return ret == sizeof(text) ? size : 0;
}

#elif defined(__aarch64__)

static __attribute__((noinline)) size_t write_with_registers(long fd)
{
	register long ret asm("x0") = fd;
	register char *buf asm("x1") = text;
	register long count asm("x2") = sizeof(text);
	register long number asm("x8") = SYS_write;

	asm volatile(".irp n," ALL_32 "\n ldr q\\n, [%[before], \\n*16]\n .endr\n"
		     "svc 0\n"
		     ".irp n," ALL_32 "\n str q\\n, [%[after], \\n*16]\n .endr"
		     : "+r" (ret)
		     : "r" (buf), "r" (count), "r" (number),
		       [before] "r" (before), [after] "r" (after)
		     : "memory", "v8", "v9", "v10", "v11", "v12", "v13", "v14", "v15");
	return ret == sizeof(text) ? 32 * 16 : 0;
}

#else

/* The module has no vector code here, so module.sh does not run this. */
static size_t write_with_registers(long fd __attribute__((unused)))
{
	return 0;
}

#endif

int main(void)
{
	int fd = open("/dev/utf8check", O_RDWR);
	char verdict[80] = "";
	size_t i, round, size;

	for (i = 0; i < sizeof(text); i++)
		text[i] = "\xf0\x9f\x94\xa5"[i % 4];

	for (round = 0; round < 100; round++) {
		for (i = 0; i < sizeof(before); i++)
			before[i] = i * 7 + i / 256 + round;
		size = write_with_registers(fd);
		if (!size || memcmp(before, after, size)) {
			puts(size ? "the registers changed" : "the write failed");
			return 1;
		}
	}
	return read(fd, verdict, sizeof(verdict) - 1) < 0 || strcmp(verdict, "valid\n");
}
