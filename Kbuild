# SPDX-License-Identifier: GPL-2.0

# Out of tree there is no Kconfig, and the command line stands in for it.
ifneq ($(KBUILD_EXTMOD),)
ifeq ($(origin CONFIG_UTF8_LOOKUP),file)
$(error This kernel has utf8_lookup already)
endif
CONFIG_UTF8_LOOKUP := m
can-build = $(shell sh $(src)/scripts/optional-modules.sh $(objtree) $1 >/dev/null && echo m)
# Kfuncs need the module's BTF, which the command line may have switched off.
CONFIG_UTF8_LOOKUP_BPF := $(and $(CONFIG_DEBUG_INFO_BTF_MODULES),$(call can-build,bpf))
# In a kernel's own tree, the patch to fs/unicode takes the place of this module.
obj-$(call can-build,casefold) += utf8_lookup_casefold.o
utf8_lookup_casefold-y := $(addprefix casefold/,attach.o check.o hooks.o table.o)
utf8_lookup_casefold-$(CONFIG_X86_KERNEL_IBT) += casefold/ibt.o
utf8-version := $(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf)
subdir-ccflags-y += -DUTF8_LOOKUP_OUT_OF_TREE -DUTF8_LOOKUP_VERSION='$(utf8-version)'
subdir-ccflags-y += -I$(src)/include
endif

obj-$(CONFIG_UTF8_LOOKUP) += utf8_lookup.o
utf8_lookup-y := utf8lookup.o utf8lookup_branchy.o utf8lookup_impl.o \
		 utf8lookup_repair.o utf8lookup_scalar.o utf8lookup_stream.o \
		 utf8lookup_utf16.o

# The patch to fs/unicode brings this option.
obj-$(CONFIG_UNICODE_CORE) += casefold/quick.o casefold/table.o
obj-$(CONFIG_UTF8_LOOKUP_BPF) += bpf/utf8_lookup_bpf.o
obj-$(CONFIG_UTF8_LOOKUP_KUNIT_TEST) += kunit/

# The vector code needs clang, or GCC 8 or later.
ifneq ($(CONFIG_CC_IS_CLANG)$(call gcc-min-version,80000),)

# Only these objects get vector flags, so that the compiler cannot use a vector
# register outside an FPU section.  User-Mode Linux has X86_64 but not X86.
ifeq ($(CONFIG_X86)$(CONFIG_X86_64),yy)
subdir-ccflags-y += -DUTF8_LOOKUP_X86
utf8_lookup-y += arch/x86/ssse3.o arch/x86/avx2.o arch/x86/avx512.o
CFLAGS_arch/x86/ssse3.o := -mssse3
CFLAGS_arch/x86/avx2.o := -mavx2 -mno-vzeroupper
CFLAGS_arch/x86/avx512.o := -mavx512bw -mavx512vbmi -mno-vzeroupper
endif

ifeq ($(CONFIG_ARM64)$(CONFIG_KERNEL_MODE_NEON)$(CONFIG_CPU_LITTLE_ENDIAN),yyy)
subdir-ccflags-y += -DUTF8_LOOKUP_ARM64
utf8_lookup-y += arch/arm64/neon.o
CFLAGS_REMOVE_arch/arm64/neon.o := -mgeneral-regs-only
endif

endif
