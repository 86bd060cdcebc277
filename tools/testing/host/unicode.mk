# SPDX-License-Identifier: GPL-2.0
#
# The kernel's fs/unicode in user space, patched and as reference_*(), with the
# quick path.  Run it from the top directory, with STOCK and PATCHED set to two
# kernel trees.

include tools/host/Makefile

five := validate casefold casefold_hash strncasecmp strncasecmp_folded
unicode := $(patsubst %,$(O)/unicode/%.o,patched reference norm data) \
	   $(O)/casefold/utf8-quick.o $(O)/casefold/utf8-table.o
comparison := $(patsubst %,$(O)/tools/testing/casefold/%.o,cases compare host reference_host)

# The kernel's own three, and empty files for the rest.
real-headers := $(patsubst %,$(O)/kernel/linux/%.h,hash stringhash unicode)
no-headers := $(patsubst %,$(O)/kernel/linux/%.h,dcache init mutex parser rcupdate slab vmalloc)
unicode-flags := -include tools/testing/host/unicode.h -I$(O)/kernel -Wno-pointer-sign -Wno-sign-compare

$(unicode) $(comparison): flags += $(unicode-flags)
$(unicode) $(comparison): $(real-headers) $(no-headers) $(empty-headers)

$(O)/unicode/reference.o: own-flags := $(foreach name,$(five) strncmp normalize load unload, \
					 -Dutf8_$(name)=reference_$(name))
$(O)/unicode/patched.o: $(PATCHED)/fs/unicode/utf8-core.c
$(O)/unicode/reference.o: $(STOCK)/fs/unicode/utf8-core.c
$(O)/unicode/norm.o: $(STOCK)/fs/unicode/utf8-norm.c
$(O)/unicode/data.o: $(STOCK)/fs/unicode/utf8data.c_shipped

$(O)/unicode/%.o:
	@mkdir -p $(@D)
	$(CC) $(flags) $(vector-flags) $(own-flags) $(EXTRA) -w -c -o $@ \
		-x c $(firstword $(filter $(STOCK)/% $(PATCHED)/%,$(filter %.c %.c_shipped,$^)))

# An earlier build's dependencies may name a kernel tree that has since been deleted.
/%.c: ;
/%.c_shipped: ;

$(real-headers): $(O)/kernel/%: $(STOCK)/include/%
	install -D -m 644 $< $@

$(no-headers):
	@mkdir -p $(@D)
	@touch $@

$(O)/casefold-fuzz: flags += -DFUZZER

# The linker lets reference_host.c count the times that the kernel's code starts.
$(O)/casefold-exact $(O)/casefold-fuzz: $(comparison) $(unicode) $(library)
	$(CC) $(EXTRA) $(if $(findstring casefold-fuzz,$(@F)),-fsanitize=fuzzer) -o $@ $^ \
		-Wl,--wrap=utf8ncursor,--wrap=utf8nlen
