# SPDX-License-Identifier: GPL-2.0
#
# Every Debian package that the commands use, by what needs it.

compiler := gcc libc6-dev binutils
headers := $(compiler) python3 xz-utils libelf1 debian-archive-keyring
vm := $(headers) qemu-system-x86 cpio kmod
kernel := $(vm) bc bison flex libelf-dev libssl-dev patch perl
arm64 := gcc-aarch64-linux-gnu libc6-dev-arm64-cross
arm64-vm := $(arm64) qemu-system-arm
peers := $(headers) patch g++ libsimdjson-dev
utf8only := $(compiler) clang bpftool libbpf-dev libelf-dev zlib1g-dev libzstd-dev pkgconf
deb := $(utf8only) build-essential debhelper dh-dkms
bench := $(peers) $(arm64) valgrind qemu-user llvm-19

# The suites, which Documentation/testing.rst describes
needs-host := $(vm) $(utf8only)
needs-objects := $(headers) $(arm64) kmod
needs-kunit := $(kernel) $(arm64-vm)
needs-selftest := $(vm) $(utf8only) pahole
needs-folding := $(vm) patch e2fsprogs f2fs-tools
needs-fuzz := $(headers) patch clang libclang-rt-dev
needs-cross := $(headers) patch $(arm64) qemu-user gcc-i686-linux-gnu libc6-dev-i386-cross \
	gcc-powerpc-linux-gnu libc6-dev-powerpc-cross
needs-avx512 := $(kernel) bochs bochsbios bochs-term vgabios isolinux \
	syslinux-common xorriso
needs-stock := $(needs-selftest) $(arm64-vm)
needs-install := $(headers) $(utf8only) kmod dkms git pahole
needs-systemd := $(vm) $(deb) git e2fsprogs btrfs-progs fakeroot
needs-utf8only := $(needs-selftest) $(arm64-vm) e2fsprogs dosfstools xfsprogs btrfs-progs
needs-fs := $(kernel) $(peers) e2fsprogs dosfstools exfatprogs
needs-casefold := $(kernel) $(needs-selftest) $(arm64-vm) e2fsprogs
needs-package := $(vm) $(deb) dkms git lintian pahole
needs-7.3 := $(kernel) $(arm64-vm) dkms git
needs-clang := $(kernel) $(arm64-vm) clang lld llvm dkms git
needs-in-tree := $(kernel) $(utf8only) dkms git pahole
needs-coverage := $(compiler)
needs-mutants := $(headers) patch
needs-exhaustive := $(compiler)
needs-lint := $(headers) $(arm64) perl git sparse shellcheck flake8 mypy \
	python3-sphinx pahole groff-base

group-basic := host objects kunit selftest folding
group-ci := fuzz cross avx512 stock install systemd
group-fs := fs utf8only casefold
group-all := $(group-basic) $(group-ci) $(group-fs) package 7.3 clang in-tree coverage \
	mutants
