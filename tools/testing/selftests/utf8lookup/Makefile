# SPDX-License-Identifier: GPL-2.0
#
# Stands alone, so that it needs no kernel source.  Static, for bare guests.

OUTPUT ?= .

all: $(OUTPUT)/registers $(OUTPUT)/names

$(OUTPUT)/%: %.c
	$(CC) -O2 -Wall -Wextra -Werror -static -o $@ $<

run_tests: all
	OUTPUT=$(OUTPUT) ./module.sh

clean:
	$(RM) $(OUTPUT)/registers $(OUTPUT)/names

.PHONY: all run_tests clean
