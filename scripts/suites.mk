# SPDX-License-Identifier: GPL-2.0
#
# The table of test suites, which Documentation/testing.rst describes.  A line has a suite's name,
# its groups, and its packages.  A suite is a mark of pytest's, with _ in place of each -.
# "make test-NAME" runs a suite or a group.  Tests start in this order, so the long ones lead.

suite = $(eval needs-$1 := $3)$(foreach group,$1 $2,$(eval group-$(group) += $1))

$(call suite,kunit-small,	all basic,		$(kernel))
$(call suite,library,		all basic host,		$(compiler))
$(call suite,neon,		all basic cross,	$(arm64) qemu-user)
$(call suite,casefold-compare,	all basic folding,	$(vm) patch)
$(call suite,module,		all basic selftest,	$(vm))
$(call suite,manual,		all basic,		$(vm))

$(call suite,kunit,		all ci,			$(kernel) $(arm64-vm))
$(call suite,kunit-py,		all ci,			$(kernel) $(arm64-vm))
$(call suite,systemd,		all ci,			$(vm) $(deb) $(btrfs) fakeroot)
$(call suite,avx512,		all ci,			$(kernel) $(bochs))
$(call suite,install,		all ci,			$(dkms) $(utf8only) $(utf8casefold))
$(call suite,utf8only-basic,	all ci selftest,	$(bpf) strace)
$(call suite,casefold-attach,	all ci casefold,	$(bpf) $(bochs) e2fsprogs)
$(call suite,casefold-volumes,	all ci folding,		$(vm) $(images) f2fs-tools)
$(call suite,objects,		all ci,			$(headers) $(arm64) kmod sparse)
$(call suite,fat,		all ci,			$(vm) $(peers) $(fat))
$(call suite,hash-only,		all ci,			$(volumes) $(btrfs) xfsprogs)
$(call suite,other-cpus,	all ci cross,		$(headers) $(arm64) $(32-bit) patch)
$(call suite,other-stock,	all ci stock,		$(vm) $(arm64-vm))
$(call suite,kfuncs,		all ci selftest stock,	$(bpf) $(arm64-vm))
$(call suite,patches,		all ci fs,		$(patches))
$(call suite,ports,		all ci fs,		$(vm) e2fsprogs fakeroot udftools)
$(call suite,utf8only,		all ci fs,		$(bpf) $(arm64-vm) $(btrfs) $(fat) xfsprogs)
$(call suite,casefold-kernels,	all ci fs casefold,	$(kernel) $(arm64-vm) $(volumes))
$(call suite,package,		all ci,			$(vm) $(deb) $(dkms) lintian)
$(call suite,add-to-kernel,	all ci in-tree,		$(kernel) strace)
$(call suite,series,		all ci,			$(kernel) $(arm64) $(armhf) pahole quilt)
$(call suite,parts,		all ci,			$(kernel) e2fsprogs $(fat))
$(call suite,other-kernels,	all ci,			$(kernel) $(fat) $(other-cpus))
$(call suite,samba,		all ci,			$(vm) $(images) fakeroot)
$(call suite,tooling,		all ci host,		$(vm))
$(call suite,commands,		all ci host,		$(volumes) $(utf8only))
$(call suite,conversions,	all ci,			$(headers))
$(call suite,fuzz,		all ci,			$(fuzzer))
$(call suite,coverage,		all ci,			$(compiler) qemu-user)
$(call suite,mutants,		all ci,			$(fuzzer))

$(call suite,7.3,		all,			$(kernel) $(arm64-vm) $(dkms))
$(call suite,clang,		all,			$(kernel) $(arm64-vm) $(dkms) clang lld llvm)
$(call suite,in-tree,		all,			$(kernel) $(bpf) $(dkms) $(fat))
$(call suite,share,		all,			$(vm) $(images) fakeroot grub-common)
$(call suite,refusals,		all,			$(volumes) $(btrfs) xfsprogs fakeroot)

$(call suite,exhaustive,	,			$(compiler))
$(call suite,lint,		lint,			$(headers) $(arm64) $(linters))
