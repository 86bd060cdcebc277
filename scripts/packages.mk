# SPDX-License-Identifier: GPL-2.0
#
# Every Debian package that the commands use, by what needs it.

compiler := gcc libc6-dev binutils
headers := $(compiler) python3 git xz-utils libelf1 debian-archive-keyring
vm := $(headers) qemu-system-x86 cpio kmod
kernel := $(vm) bc bison flex libelf-dev libssl-dev patch perl
arm64 := gcc-aarch64-linux-gnu libc6-dev-arm64-cross
arm64-vm := $(arm64) qemu-system-arm
bochs := bochs bochsbios bochs-term vgabios isolinux syslinux-common xorriso
peers := $(headers) g++ libsimdjson-dev
utf8only := $(compiler) clang bpftool libbpf-dev libelf-dev zlib1g-dev libzstd-dev pkgconf
utf8casefold := $(compiler) libext2fs-dev comerr-dev pkgconf
images := $(utf8casefold) e2fsprogs
deb := $(utf8only) $(utf8casefold) build-essential debhelper dh-dkms
bench := $(peers) $(arm64) valgrind qemu-user llvm-19

# The suites, which Documentation/testing.rst describes
needs-kunit-small := $(kernel)
needs-library := $(compiler)
needs-neon := $(arm64) qemu-user
needs-module := $(vm)
needs-casefold-compare := $(vm) patch
needs-kunit := $(kernel) $(arm64-vm)
needs-objects := $(headers) $(arm64) kmod sparse
needs-manual := $(vm)
needs-commands := $(vm) $(utf8only) $(images) strace acl attr rsync
needs-tooling := $(vm)
needs-kfuncs := $(vm) $(utf8only) $(arm64-vm) pahole
needs-utf8only-basic := $(vm) $(utf8only) pahole strace
needs-casefold-volumes := $(vm) $(images) f2fs-tools
needs-casefold-attach := $(vm) $(utf8only) $(bochs) pahole e2fsprogs
needs-fat := $(vm) $(peers) dosfstools exfatprogs
needs-hash-only := $(vm) $(images) f2fs-tools dosfstools mount rsync strace attr
needs-fuzz := $(headers) patch clang libclang-rt-dev
needs-other-cpus := $(headers) patch $(needs-neon) gcc-i686-linux-gnu libc6-dev-i386-cross \
	gcc-powerpc-linux-gnu libc6-dev-powerpc-cross
needs-avx512 := $(kernel) $(bochs)
needs-other-stock := $(vm) $(arm64-vm)
needs-install := $(headers) $(utf8only) $(utf8casefold) kmod dkms git pahole
needs-systemd := $(vm) $(deb) git e2fsprogs btrfs-progs fakeroot
needs-patches := $(kernel) $(peers) $(needs-hash-only) exfatprogs ntfs-3g
needs-utf8only := $(needs-kfuncs) e2fsprogs dosfstools xfsprogs btrfs-progs
needs-casefold-kernels := $(kernel) $(arm64-vm) $(needs-hash-only)
needs-share := $(vm) $(images) fakeroot grub-common
needs-samba := $(vm) $(images) fakeroot
needs-package := $(vm) $(deb) dkms git lintian pahole
needs-7.3 := $(kernel) $(arm64-vm) dkms git
needs-clang := $(kernel) $(arm64-vm) clang lld llvm dkms git
needs-series := $(kernel) $(arm64) gcc-arm-linux-gnueabihf pahole quilt
needs-parts := $(kernel) e2fsprogs dosfstools exfatprogs
needs-other-kernels := $(kernel) dosfstools exfatprogs qemu-system-arm qemu-system-misc \
	gcc-arm-linux-gnueabihf libc6-dev-armhf-cross gcc-s390x-linux-gnu libc6-dev-s390x-cross \
	gcc-riscv64-linux-gnu gcc-powerpc64le-linux-gnu
needs-kunit-py := $(kernel) $(arm64-vm)
needs-in-tree := $(kernel) $(utf8only) dkms git pahole strace dosfstools exfatprogs
needs-coverage := $(compiler)
needs-mutants := $(headers) patch
needs-refusals := $(needs-hash-only) acl
needs-exhaustive := $(compiler)
needs-lint := $(headers) $(arm64) perl git sparse shellcheck flake8 mypy \
	python3-sphinx pahole groff-base

# Suites start in this order, so the longest come first.
group-basic := kunit-small library casefold-compare neon module manual
group-ci := kunit systemd install utf8only-basic casefold-attach casefold-volumes objects \
	fat hash-only other-cpus other-stock kfuncs tooling commands fuzz avx512
group-fs := patches utf8only casefold-kernels
group-all := $(group-basic) $(group-ci) $(group-fs) package 7.3 clang kunit-py in-tree series parts \
	other-kernels share samba coverage mutants refusals

# Released names
group-host := library commands tooling
group-selftest := module kfuncs utf8only-basic
group-folding := casefold-compare casefold-volumes
group-casefold := casefold-attach casefold-kernels
group-cross := neon other-cpus
group-stock := other-stock kfuncs
