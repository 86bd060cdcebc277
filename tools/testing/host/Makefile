# SPDX-License-Identifier: GPL-2.0
#
# The validator's test programs.  Run it from the top directory.

include tools/host/Makefile

# The linker lets compare.c see the calls between the module's files.
watched := branchy $(addsuffix _prefix,ssse3 avx2 avx512 neon)

$(O)/exact $(O)/fuzz: $(O)/%: $(O)/tools/testing/host/%.o \
		$(O)/tools/testing/host/compare.o $(O)/tools/testing/host/compare_text.o $(library)
	$(CC) $(EXTRA) $(if $(filter fuzz,$*),-fsanitize=fuzzer) -o $@ $^ \
		$(watched:%=-Wl,--wrap=utf8_lookup_%)
