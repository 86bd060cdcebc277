# SPDX-License-Identifier: GPL-2.0
#
# The guests' programs, which are static.  Run it from the top directory.

programs := $(addprefix $(O)/programs/,fat_calls folded listed namer names registers)

vpath %.c tools/testing/guest tools/testing/selftests/utf8lookup

$(O)/programs: $(programs)

$(O)/programs/%: %.c
	@mkdir -p $(@D)
	$(CC) -O2 -Wall -Wextra -Werror -static -o $@ $<
