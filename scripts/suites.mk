# SPDX-License-Identifier: GPL-2.0
#
# The table of test suites, which Documentation/testing.rst describes.  A line has a suite's name,
# the function in tools/testing/suites that yields its jobs, its groups, and its packages.
# "make test-NAME" runs a suite or a group.  Suites start in this order, so the long ones lead.

suite = $(eval function-$1 := $(strip $2))$(eval needs-$1 := $4) \
	$(foreach group,$1 $3,$(eval group-$(group) += $1))

$(call suite,kunit-small,	guests.kunit_small,	all basic,	$(kernel))
$(call suite,library,		host.library,		all basic host,	$(compiler))
$(call suite,casefold-compare,	casefold.comparison,	all basic folding, $(vm) patch)
$(call suite,neon,		host.neon,		all basic cross, $(arm64) qemu-user)
$(call suite,module,		guests.selftest,	all basic selftest, $(vm))
$(call suite,manual,		manual.examples,	all basic,	$(vm))

$(call suite,kunit,		guests.kunit,		all ci,		$(kernel) $(arm64-vm))
$(call suite,systemd,		systemd.with_systemd,	all ci,		$(vm) $(deb) $(btrfs) fakeroot)
$(call suite,install,		install.install,	all ci,		$(dkms) $(utf8only) $(utf8casefold))
$(call suite,utf8only-basic,	utf8only.basic,		all ci selftest, $(bpf) strace)
$(call suite,casefold-attach,	casefold.attaching,	all ci casefold, $(bpf) $(bochs) e2fsprogs)
$(call suite,casefold-volumes,	casefold.on_volumes,	all ci folding,	$(vm) $(images) f2fs-tools)
$(call suite,objects,		objects.objects,	all ci,		$(headers) $(arm64) kmod sparse)
$(call suite,fat,		fat.fat,		all ci,		$(vm) $(peers) $(fat))
$(call suite,hash-only,		hash_only.hash_only,	all ci,		$(volumes))
$(call suite,other-cpus,	host.other_cpus,	all ci cross,	$(headers) $(arm64) $(32-bit) patch)
$(call suite,other-stock,	guests.other_stock,	all ci stock,	$(vm) $(arm64-vm))
$(call suite,kfuncs,		kfuncs.kfuncs,		all ci selftest stock, $(bpf) $(arm64-vm))
$(call suite,tooling,		host.tooling,		all ci host,	$(vm))
$(call suite,commands,		host.commands,		all ci host,	$(volumes) $(utf8only) acl)
$(call suite,conversions,	ports.conversions,	all ci,		$(headers))
$(call suite,fuzz,		host.fuzz,		all ci,		$(fuzzer))
$(call suite,avx512,		guests.avx512,		all ci,		$(kernel) $(bochs))

$(call suite,patches,		filesystems.filesystems, all fs,	$(patches))
$(call suite,ports,		ports.on_mounts,	all fs,		$(vm) e2fsprogs fakeroot udftools)
$(call suite,utf8only,		utf8only.utf8only,	all fs,	$(bpf) $(arm64-vm) $(btrfs) $(fat) xfsprogs)
$(call suite,casefold-kernels,	casefold.other_kernels,	all fs casefold, $(kernel) $(arm64-vm) $(volumes))

$(call suite,mutants,		mutants.mutants,	all,	$(fuzzer))
$(call suite,package,		package.package,	all,	$(vm) $(deb) $(dkms) lintian)
$(call suite,7.3,		guests.newest,		all,	$(kernel) $(arm64-vm) $(dkms))
$(call suite,clang,		guests.clang,		all,	$(kernel) $(arm64-vm) $(dkms) clang lld llvm)
$(call suite,kunit-py,		kunit_py.kunit_py,	all,	$(kernel) $(arm64-vm))
$(call suite,add-to-kernel,	add_to_kernel.jobs,	all in-tree, $(kernel) strace)
$(call suite,in-tree,		in_tree.in_tree,	all,	$(kernel) $(bpf) $(dkms) $(fat))
$(call suite,series,		series.series,		all,	$(kernel) $(arm64) $(armhf) pahole quilt)
$(call suite,parts,		parts.parts,		all,	$(kernel) e2fsprogs $(fat))
$(call suite,other-kernels,	other_kernels.other_kernels, all, $(kernel) $(fat) $(other-cpus))
$(call suite,share,		share.share,		all,	$(vm) $(images) fakeroot grub-common)
$(call suite,samba,		samba.with_samba,	all,	$(vm) $(images) fakeroot)
$(call suite,coverage,		host.coverage,		all,	$(compiler) qemu-user)
$(call suite,refusals,		refusals.refusals,	all,	$(volumes) acl)

$(call suite,exhaustive,	host.exhaustive,	,	$(compiler))
$(call suite,lint,		lint.lint,		,	$(headers) $(arm64) $(linters))
