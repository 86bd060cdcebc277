# SPDX-License-Identifier: GPL-2.0
#
# Rules that compile the module's sources for user space, as $(library).  Other
# makefiles include this one, and are run from the top directory.
#
#   O		where the output goes
#   SRC		where the module's sources are
#   WERROR=1	fail on a warning
#   EXTRA	more flags, for compiling and linking
#   SCALAR=1	leave the vector code out

SRC ?= .

sources := $(SRC)/utf8lookup.c $(filter-out %/vector_utf16.c,$(wildcard $(SRC)/core/*.c))
triplet := $(shell $(CC) -dumpmachine)

warnings := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers \
	    $(if $(WERROR),-Werror)

# The kernel's flags for code generation, without its hardening.
flags := -DUTF8_LOOKUP_OUT_OF_TREE -std=gnu11 -O2 -g $(warnings) -fno-strict-aliasing \
	 -fno-strict-overflow -fno-delete-null-pointer-checks -fno-common \
	 -fPIC -fno-semantic-interposition -MMD -MP \
	 -include tools/host/shim.h \
	 -Itools/host -Itools/host/include -I$(SRC) -I$(SRC)/include -I$(O)/empty

ifneq ($(SCALAR),)
else ifneq ($(filter x86_64-%,$(triplet)),)
sources += $(wildcard $(SRC)/arch/x86/*.c)
flags += -DCONFIG_UTF8_LOOKUP_X86 -mno-red-zone -falign-functions=16
flags += $(if $(findstring clang,$(CC)),,-falign-jumps=1) -falign-loops=1
vector-flags := -mno-sse -mno-mmx -mno-sse2 -mno-avx
$(O)/arch/x86/ssse3.o: vector-flags := -mssse3
$(O)/arch/x86/avx2.o: vector-flags := -mavx2 -mno-vzeroupper
$(O)/arch/x86/avx512.o: vector-flags := -mavx512bw -mavx512vbmi -mno-vzeroupper
else ifneq ($(filter aarch64-%,$(triplet)),)
sources += $(wildcard $(SRC)/arch/arm64/*.c)
flags += -DCONFIG_UTF8_LOOKUP_ARM64
vector-flags := -mgeneral-regs-only
$(O)/arch/arm64/neon.o: vector-flags :=
endif

ifneq ($(vector-flags),)
sources += $(SRC)/core/vector_utf16.c
flags += -DCONFIG_UTF8_LOOKUP_UTF16_SIMD
endif

# host.c picks the vector code and stands in for the FPU sections.
library := $(sources:$(SRC)/%.c=$(O)/%.o) $(if $(SCALAR),,$(O)/tools/host/host.o)

empty-headers := $(patsubst %,$(O)/empty/linux/%.h,bitops build_bug compiler export \
	indirect_call_wrapper irqflags jump_label kernel module percpu preempt sched sizes \
	string swab thread_info unaligned version) \
	$(patsubst %,$(O)/empty/asm/%.h,cpu_device_id cpufeature fpu/api neon simd) \
	$(O)/empty/kunit/visibility.h

$(O)/tools/%.o: tools/%.c $(empty-headers) tools/host/library.mk
	@mkdir -p $(@D)
	$(CC) $(flags) $(EXTRA) -c -o $@ $<

$(O)/%.o: $(SRC)/%.c $(empty-headers) tools/host/library.mk
	@mkdir -p $(@D)
	$(CC) $(flags) $(vector-flags) $(EXTRA) -c -o $@ $<

$(empty-headers):
	@mkdir -p $(@D)
	@touch $@

-include $(shell find $(O) -name '*.d' 2>/dev/null)
