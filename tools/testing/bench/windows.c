// SPDX-License-Identifier: GPL-2.0
/*
 * A Windows program.  In its directory, "Texture N.dds" and "rockN.dds" exist for each N
 * below 1,500.  It prints the median TSC ticks of each kind of call, which under QEMU's
 * -icount shift=0 are instructions, wineserver's and the kernel's included.
 */

#include <stdio.h>
#include <stdlib.h>
#include <windows.h>
#include <x86intrin.h>

#define TRIES	11

static BOOL opens(const char *name, DWORD how)
{
	HANDLE file = CreateFileA(name, GENERIC_READ, 0, NULL, how, 0, NULL);

	return file != INVALID_HANDLE_VALUE && CloseHandle(file);
}

static BOOL find(const char *name)
{
	return opens(name, OPEN_EXISTING);
}

static BOOL miss(const char *name)
{
	return !find(name) && GetLastError() == ERROR_FILE_NOT_FOUND;
}

static BOOL create(const char *name)
{
	return opens(name, CREATE_NEW);
}

static BOOL list(const char *pattern)
{
	WIN32_FIND_DATAA entry;
	HANDLE search = FindFirstFileA(pattern, &entry);
	int count = 1;

	while (FindNextFileA(search, &entry))
		count++;
	return FindClose(search) && count >= 3000;
}

static int ascending(const void *a, const void *b)
{
	return (*(const long long *)a > *(const long long *)b) -
	       (*(const long long *)a < *(const long long *)b);
}

static void measure(BOOL (*call)(const char *name), const char *format)
{
	long long ticks[TRIES];
	char name[64];

	for (int i = 0; i < TRIES; i++) {
		snprintf(name, sizeof(name), format, 137 * i);
		ticks[i] = __rdtsc();
		if (!call(name)) {
			printf("%s: error %lu\n", name, GetLastError());
			exit(1);
		}
		ticks[i] = __rdtsc() - ticks[i];
	}
	qsort(ticks, TRIES, sizeof(*ticks), ascending);
	printf("%lld ", ticks[TRIES / 2]);
}

/* In the order of wine.py */
int main(void)
{
	/* Wine's other processes are still starting, and their time would count. */
	Sleep(20000);
	measure(find, "Texture %d.dds");
	measure(find, "TEXTURE %d.DDS");
	measure(miss, "No such texture %d.dds");
	measure(create, "A new texture %d.dds");
	measure(find, "ROCK%d.DDS");
	measure(miss, "none%d.dds");
	measure(create, "new%d.dds");
	measure(list, "*");
	return 0;
}
