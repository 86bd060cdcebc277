// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: attach [--idle] OBJECT [FUNCTION] COMMAND
 *
 * Run a shell command with the BPF programs of OBJECT attached: to FUNCTION, or
 * else where their sections say.  It fails if the command does, or if the programs
 * have counted too few calls in the first word of their data.  With --idle they are
 * only loaded.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

int main(int argc, char **argv)
{
	bool idle = argc == 4 && !strcmp(argv[1], "--idle");
	struct bpf_object *object = argc > 2 ? bpf_object__open(argv[1 + idle]) : NULL;
	struct bpf_program *program;
	static __u64 data[1024];
	int zero = 0, status;

	if (!object)
		return 2;
	program = bpf_object__next_program(object, NULL);
	if ((argc > 3 + idle && bpf_program__set_attach_target(program, 0, argv[2])) ||
	    bpf_object__load(object))
		return 2;
	if (idle)
		return !!system(argv[argc - 1]);
	bpf_object__for_each_program(program, object) {
		if (!bpf_program__attach(program))
			return 2;
	}
	status = system(argv[argc - 1]);
	bpf_map_lookup_elem(bpf_object__find_map_fd_by_name(object, ".data"), &zero, data);
	printf("%s counted %llu calls\n", argv[1], data[0]);
	return status || data[0] < 100;
}
