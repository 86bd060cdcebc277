# SPDX-License-Identifier: GPL-2.0
#
# The module and its peers in one library.  Run it from the top directory, with
# STOCK and PATCHED set to two kernel trees, and SIMDUTF to its unpacked packages, if wanted.

O ?= build/bench

include tools/testing/host/unicode.mk

simdutf-folder = $(SIMDUTF)/usr/lib/$(triplet)
simdutf-libs = -L$(simdutf-folder) -Wl,-rpath,$(simdutf-folder) -lsimdutf

$(O)/libbench.so: $(library) $(O)/tools/testing/bench/baselines.o $(O)/tools/testing/bench/timer.o \
		  $(O)/tools/testing/bench/text.o $(if $(SIMDUTF),$(O)/simdutf.o) \
		  $(O)/simdjson.o $(O)/stock/kernel.o $(O)/patched/kernel.o \
		  $(O)/tools/testing/bench/unicode.o $(unicode)
	$(CXX) -shared -Wl,-Bsymbolic -o $@ $^ -lsimdjson $(if $(SIMDUTF),$(simdutf-libs))

$(O)/tools/testing/bench/%.o: EXTRA += $(vector-flags)

$(O)/tools/testing/bench/unicode.o: flags += $(unicode-flags)
$(O)/tools/testing/bench/unicode.o: $(real-headers) $(no-headers)

$(O)/simdutf.o: peer-flags = -std=c++17 -I$(SIMDUTF)/usr/include

$(O)/simdjson.o $(O)/simdutf.o: $(O)/%.o: tools/testing/bench/%.cpp
	@mkdir -p $(@D)
	$(CXX) -O2 -Wall -fPIC $(peer-flags) -c -o $@ $<

$(O)/count $(O)/create $(O)/lookups: $(O)/%: tools/testing/bench/%.c
	@mkdir -p $(@D)
	$(CC) -O2 -Wall $(if $(filter count,$*),,-static) -o $@ $<

$(O)/%/kernel.o: tools/testing/bench/kernel.c $(O)/%/excerpts.h $(empty-headers)
	$(CC) $(flags) $(vector-flags) -Wno-pointer-sign -Wno-sign-compare \
		-fvisibility=hidden -DVERSION=$* -I$(@D) \
		-Dutf32_to_utf8=$*_utf32_to_utf8 -c -o $@ $<

$(O)/stock/excerpts.h: tree := $(STOCK)
$(O)/patched/excerpts.h: tree := $(PATCHED)

# Written anew each time, since a tree's files may be older than their last copy.
$(O)/stock/excerpts.h $(O)/patched/excerpts.h: FORCE
	@mkdir -p $(@D)
	sed -n '/^struct utf8_table {/,/^EXPORT_SYMBOL(utf16s_to_utf8s)/p' \
		$(tree)/fs/nls/nls_base.c >$@.new
	sed -n '/^static int _utf8s_to_utf16s/,/^}/p' $(tree)/fs/ntfs3/dir.c >>$@.new
	cmp -s $@.new $@ || mv $@.new $@

FORCE:
