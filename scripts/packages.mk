# SPDX-License-Identifier: GPL-2.0
#
# Every Debian package that the commands use, by what needs it.

on-arm64 := $(filter aarch64,$(shell uname -m))

compiler := gcc libc6-dev binutils
headers := $(compiler) python3 git unifdef xz-utils libelf1 debian-archive-keyring
vm := $(headers) qemu-system-$(if $(on-arm64),arm,x86) cpio kmod
kernel := $(vm) bc bison flex libelf-dev libssl-dev patch perl
arm64 := $(if $(on-arm64),,gcc-aarch64-linux-gnu libc6-dev-arm64-cross)
arm64-vm := $(arm64) qemu-system-arm
bochs := bochs bochsbios bochs-term vgabios isolinux syslinux-common xorriso
peers := $(headers) g++ libsimdjson-dev
utf8only := $(compiler) clang bpftool libbpf-dev libelf-dev zlib1g-dev libzstd-dev pkgconf
utf8casefold := $(compiler) libext2fs-dev comerr-dev pkgconf
images := $(utf8casefold) e2fsprogs
deb := $(utf8only) $(utf8casefold) build-essential debhelper dh-dkms
bench := $(peers) $(arm64) valgrind qemu-user llvm-19

# For the table in suites.mk
pytest := python3 python3-pytest python3-pytest-xdist git
32-bit := qemu-user gcc-i686-linux-gnu libc6-dev-i386-cross gcc-powerpc-linux-gnu \
	libc6-dev-powerpc-cross
armhf := gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
other-cpus := $(armhf) qemu-system-arm qemu-system-misc gcc-s390x-linux-gnu libc6-dev-s390x-cross \
	gcc-riscv64-linux-gnu gcc-powerpc64le-linux-gnu
bpf := $(vm) $(utf8only) pahole
btrfs := e2fsprogs btrfs-progs
dkms := $(headers) dkms kmod pahole
fat := dosfstools exfatprogs
fuzzer := $(headers) patch clang libclang-rt-dev
linters := perl sparse shellcheck flake8 mypy python3-sphinx pahole groff-base
volumes := $(vm) $(images) f2fs-tools dosfstools mount rsync strace attr acl
patches := $(kernel) $(peers) $(volumes) $(fat) ntfs-3g
