# SPDX-License-Identifier: GPL-2.0
#
# Stands alone, so that it needs no kernel source.  Static, for bare guests.

OUTPUT ?= .

all: $(OUTPUT)/registers $(OUTPUT)/names $(OUTPUT)/namer

$(OUTPUT)/%: %.c
	$(CC) -O2 -Wall -Wextra -Werror -static -o $@ $<

run_tests: all
	OUTPUT=$(OUTPUT) ./module.sh
	OUTPUT=$(abspath $(OUTPUT)) ./utf8only.sh

clean:
	$(RM) $(OUTPUT)/registers $(OUTPUT)/names $(OUTPUT)/namer

.PHONY: all run_tests clean
