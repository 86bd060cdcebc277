# SPDX-License-Identifier: GPL-2.0
#
# The commands.  Kbuild says how the module is built.

KDIR ?= /lib/modules/$(shell uname -r)/build

kbuild = $(MAKE) -C $(KDIR) M=$(CURDIR)
release = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
		  $(KDIR)/include/generated/utsrelease.h)
modules-dir = $(INSTALL_MOD_PATH)/lib/modules/$(release)
depmod = PATH="$$PATH:/usr/sbin:/sbin" depmod -b "$(INSTALL_MOD_PATH)/" $(release)
need = @tools/need-packages.sh
python = @PYTHONPATH=tools python3 -B -m

# Debian's packages, by what needs them.
host-packages := gcc libc6-dev binutils
run-packages := $(host-packages) python3 qemu-system-x86 cpio kmod xz-utils \
	libelf1 debian-archive-keyring
kernel-packages := $(run-packages) bc bison flex libelf-dev libssl-dev patch perl
arm64-packages := gcc-aarch64-linux-gnu libc6-dev-arm64-cross
test-packages := $(kernel-packages) $(arm64-packages) qemu-system-arm
peer-packages := g++ libsimdjson-dev
fs-packages := $(kernel-packages) $(peer-packages) e2fsprogs dosfstools exfatprogs
bench-packages := $(kernel-packages) $(peer-packages) $(arm64-packages) \
	valgrind qemu-user
lint-packages := $(kernel-packages) $(arm64-packages) git sparse shellcheck \
	flake8 mypy python3-sphinx
deb-packages := build-essential debhelper dh-dkms
all-packages := $(test-packages) $(fs-packages) $(deb-packages) qemu-user git \
	bochs bochsbios bochs-term vgabios isolinux syslinux-common xorriso \
	clang lld llvm libclang-rt-dev dkms lintian \
	gcc-i686-linux-gnu libc6-dev-i386-cross \
	gcc-powerpc-linux-gnu libc6-dev-powerpc-cross

# As typed: a file's name may hold a dollar sign.
override FILES := $(value FILES)
export FILES

modules: headers
	$(kbuild) modules

install: modules
	$(kbuild) INSTALL_MOD_DIR=updates DEPMOD=true modules_install
	tools/dev-files.sh install "$(modules-dir)/utf8lookup" Module.symvers
	$(depmod)

uninstall: headers
	$(RM) "$(modules-dir)"/updates/utf8_lookup.ko* \
	      "$(modules-dir)"/updates/kunit/utf8_lookup_kunit.ko*
	tools/dev-files.sh remove "$(modules-dir)/utf8lookup"
	$(depmod)

headers:
	@test -f $(KDIR)/Makefile || { echo >&2 "No kernel headers in $(KDIR)." \
	  "Install linux-headers-$$(uname -r), or set KDIR."; exit 1; }

host:
	$(need) $(host-packages)
	@$(MAKE) -s -f tools/host/Makefile
	@echo build/host/libutf8lookup.so

run:
	$(need) $(run-packages)
	$(python) vm.run

test:
	$(need) $(test-packages)
	$(python) testing basic

test-fs:
	$(need) $(fs-packages)
	$(python) testing fs

test-%:
	$(need) $(all-packages)
	$(python) testing $*

lint:
	$(need) $(lint-packages)
	$(python) testing lint

bench:
	$(need) $(bench-packages)
	$(python) bench

bench-fs:
	$(need) $(fs-packages)
	$(python) bench.filesystems

deb:
	$(need) $(deb-packages)
	tools/debian/build.sh

clean:
	$(RM) -r build
	find . -path ./.git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o \
		-name '*.mod' -o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o \
		-name Module.symvers -o -name modules.order \) -exec $(RM) {} +

help:
	@echo 'make                    build utf8_lookup.ko (KDIR, ARCH, CROSS_COMPILE, LLVM)'
	@echo 'make install            install it and its header (INSTALL_MOD_PATH)'
	@echo 'make uninstall          remove them again'
	@echo 'make run [FILES=...]    validate files in a stock kernel, in a VM'
	@echo 'make test               host tests, KUnit on x86-64 and arm64, kselftest'
	@echo 'make test-fs            the filesystem patches, on mounted images'
	@echo 'make test-all           the whole matrix of kernels and compilers'
	@echo 'make test-NAME          one suite; see Documentation/testing.rst'
	@echo 'make lint               linters, type checkers and the manual'
	@echo 'make host               build/host/libutf8lookup.so, for user space'
	@echo 'make bench [FILES=...]  speed beside simdjson, the paper and the kernel'
	@echo 'make bench-fs           what the filesystem patches gain'
	@echo 'make deb                build/utf8lookup-dkms_VERSION_all.deb'
	@echo 'make clean              remove what was built; the cache stays'

.PHONY: modules install uninstall headers host run test test-fs lint bench \
	bench-fs deb clean help
# The tools use every CPU themselves, and apt allows one caller.
.NOTPARALLEL:
