# SPDX-License-Identifier: GPL-2.0
#
# Stands alone, so that it needs no kernel source.  Static, for bare guests.

OUTPUT ?= .

programs := $(addprefix $(OUTPUT)/,fat_calls folded listed namer names registers)

all: $(programs)

$(OUTPUT)/%: %.c
	$(CC) -O2 -Wall -Wextra -Werror -static -o $@ $<

run_tests: all
	OUTPUT=$(OUTPUT) ./module.sh
	OUTPUT=$(abspath $(OUTPUT)) ./utf8only.sh
	OUTPUT=$(abspath $(OUTPUT)) ./utf8only_config.sh

clean:
	$(RM) $(programs)

.PHONY: all run_tests clean
