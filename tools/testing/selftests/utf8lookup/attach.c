// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: attach OBJECT FUNCTION COMMAND
 *
 * Run a shell command with mid_change.bpf.c attached to a kernel function.  It
 * fails if the command does, or if the program had too little to do.
 */

#include <stdio.h>
#include <stdlib.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

int main(int argc, char **argv)
{
	struct bpf_object *object = argc == 4 ? bpf_object__open(argv[1]) : NULL;
	struct bpf_program *program = object ? bpf_object__next_program(object, NULL) : NULL;
	static __u64 data[1024];
	int zero = 0, status;

	if (!program || bpf_program__set_attach_target(program, 0, argv[2]) ||
	    bpf_object__load(object) || !bpf_program__attach(program))
		return 2;
	status = system(argv[3]);
	bpf_map_lookup_elem(bpf_object__find_map_fd_by_name(object, ".data"), &zero, data);
	printf("%llu calls in %s\n", data[0], argv[2]);
	return status || data[0] < 100;
}
