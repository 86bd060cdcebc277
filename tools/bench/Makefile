# SPDX-License-Identifier: GPL-2.0
#
# The module and its peers in one library.  Run it from the top directory, with
# STOCK and PATCHED set to two kernel trees.

O ?= build/bench

include tools/host/Makefile

$(O)/libbench.so: $(module) $(O)/tools/bench/baselines.o $(O)/tools/bench/timer.o \
		  $(O)/simdjson.o $(O)/stock/kernel.o $(O)/patched/kernel.o
	$(CXX) -shared -Wl,-Bsymbolic -o $@ $^ -lsimdjson

$(O)/tools/bench/%.o: EXTRA += $(vector-flags)

$(O)/simdjson.o: tools/bench/simdjson.cpp
	@mkdir -p $(@D)
	$(CXX) -O2 -Wall -fPIC -c -o $@ $<

$(O)/count $(O)/create: $(O)/%: tools/bench/%.c
	@mkdir -p $(@D)
	$(CC) -O2 -Wall $(if $(filter create,$*),-static) -o $@ $<

$(O)/%/kernel.o: tools/bench/kernel.c $(O)/%/excerpts.h $(empty-headers)
	$(CC) $(flags) $(vector-flags) -Wno-pointer-sign -Wno-sign-compare \
		-fvisibility=hidden -DVERSION=$* -I$(@D) \
		$(foreach name,$(kernel-globals),-D$(name)=$*_$(name)) -c -o $@ $<

kernel-globals := utf8_data_table utf8version_is_supported utf8nlen utf8ncursor \
		  utf8byte utf32_to_utf8

$(O)/stock/excerpts.h: tree := $(STOCK)
$(O)/patched/excerpts.h: tree := $(PATCHED)

# Written anew each time, since a tree's files may be older than their last copy.
$(O)/stock/excerpts.h $(O)/patched/excerpts.h: FORCE
	@mkdir -p $(@D)
	cd $(tree) && { \
		cat include/linux/unicode.h fs/unicode/utf8n.h fs/unicode/utf8-norm.c \
		    fs/unicode/utf8data.c_shipped | sed '/^#include/d; /^#if IS_/,/^#endif/d' && \
		sed -n '/^size_t strnlen(/,/^}/p' lib/string.c && \
		sed -n '/^int utf8_validate(/,/^}/p' fs/unicode/utf8-core.c && \
		sed -n '/^struct utf8_table {/,/^EXPORT_SYMBOL(utf8s_to_utf16s)/p' \
			fs/nls/nls_base.c; } >$(abspath $@).new
	cmp -s $@.new $@ || mv $@.new $@

FORCE:
