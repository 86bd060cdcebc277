# SPDX-License-Identifier: GPL-2.0

# Outside a kernel tree there is no Kconfig, and this block stands in for it.
ifneq ($(KBUILD_EXTMOD),)
ifeq ($(origin CONFIG_UTF8_LOOKUP),file)
$(error This kernel has utf8_lookup already)
endif
CONFIG_UTF8_LOOKUP := m
can-build = $(shell CONFIG_GCC_VERSION=$(CONFIG_GCC_VERSION) \
	sh $(src)/scripts/optional-modules.sh $(objtree) $1 >/dev/null && echo m)
utf8-vector := $(call can-build,vector)
CONFIG_UTF8_LOOKUP_X86 := $(and $(utf8-vector),$(CONFIG_X86_64))
CONFIG_UTF8_LOOKUP_ARM64 := $(and $(utf8-vector),$(CONFIG_ARM64))
subdir-ccflags-$(CONFIG_UTF8_LOOKUP_X86) += -DCONFIG_UTF8_LOOKUP_X86
subdir-ccflags-$(CONFIG_UTF8_LOOKUP_ARM64) += -DCONFIG_UTF8_LOOKUP_ARM64
# The conversions join the one module, unless a patched kernel has them for NLS.
conversions := $(if $(CONFIG_UTF8_LOOKUP_UTF16),,core/utf16.o)
override CONFIG_UTF8_LOOKUP_UTF16 :=
utf8_lookup-y += $(conversions)
override CONFIG_UTF8_LOOKUP_UTF16_SIMD := \
	$(and $(conversions),$(CONFIG_UTF8_LOOKUP_X86)$(CONFIG_UTF8_LOOKUP_ARM64))
subdir-ccflags-$(CONFIG_UTF8_LOOKUP_UTF16_SIMD) += -DCONFIG_UTF8_LOOKUP_UTF16_SIMD
# Kfuncs need the module's BTF, which the command line may have switched off.
CONFIG_UTF8_LOOKUP_BPF := $(and $(CONFIG_DEBUG_INFO_BTF_MODULES),$(call can-build,bpf))
obj-$(call can-build,casefold) += utf8_lookup_casefold.o
utf8_lookup_casefold-y := $(addprefix casefold/,attach.o check.o hooks.o utf8-table.o)
utf8_lookup_casefold-$(CONFIG_X86_KERNEL_IBT) += casefold/ibt.o
utf8-version := $(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf)
subdir-ccflags-y += -DUTF8_LOOKUP_OUT_OF_TREE -DUTF8_LOOKUP_VERSION='$(utf8-version)'
subdir-ccflags-y += -I$(src)/include
# Such a patched kernel has a header too, which may be older and would be found first.
ccflags-y += -include $(src)/include/linux/utf8lookup.h
endif # KBUILD_EXTMOD

obj-$(CONFIG_UTF8_LOOKUP_BPF) += bpf/utf8_lookup_bpf.o

obj-$(CONFIG_UTF8_LOOKUP) += utf8_lookup.o
utf8_lookup-y += utf8lookup.o $(addprefix core/,branchy.o impl.o repair.o scalar.o stream.o)

# Only the objects in arch/ get vector flags, so that the compiler cannot use a
# vector register outside an FPU section.
utf8_lookup-$(CONFIG_UTF8_LOOKUP_X86) += arch/x86/ssse3.o arch/x86/avx2.o arch/x86/avx512.o
CFLAGS_arch/x86/ssse3.o := -mssse3
CFLAGS_arch/x86/avx2.o := -mavx2 -mno-vzeroupper
CFLAGS_arch/x86/avx512.o := -mavx512bw -mavx512vbmi -mno-vzeroupper

utf8_lookup-$(CONFIG_UTF8_LOOKUP_ARM64) += arch/arm64/neon.o
CFLAGS_REMOVE_arch/arm64/neon.o := -mgeneral-regs-only

utf8_lookup-$(CONFIG_UTF8_LOOKUP_UTF16_SIMD) += core/vector_utf16.o

# The conversions stand alone, for kernels that need nothing else.  They are
# built in even if the rest of the library is a module.
obj-$(CONFIG_UTF8_LOOKUP_UTF16) += core/utf16.o

obj-$(CONFIG_UTF8_LOOKUP_KUNIT_TEST) += kunit/
