# SPDX-License-Identifier: GPL-2.0
#
# The validator's test programs.  Run it from the top directory.

include tools/host/Makefile

# The linker lets compare.c see the calls between the module's files.
watched := branchy $(addsuffix _prefix,ssse3 avx2 avx512 neon) \
	   $(foreach impl,ssse3 avx2 neon,$(impl)_to_utf16 $(impl)_from_utf16)

$(O)/exact: $(O)/tools/testing/host/conversions.o

$(O)/exact $(O)/fuzz: $(O)/%: $(O)/tools/testing/host/%.o \
		$(patsubst %,$(O)/tools/testing/host/%.o,compare compare_text) $(library)
	$(CC) $(EXTRA) $(if $(filter fuzz,$*),-fsanitize=fuzzer) -o $@ $^ \
		$(watched:%=-Wl,--wrap=utf8_lookup_%)
