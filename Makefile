# SPDX-License-Identifier: GPL-2.0
#
# The commands.  Kbuild says how the module is built.

KDIR ?= /lib/modules/$(shell uname -r)/build

include scripts/packages.mk scripts/suites.mk

# Through sh, since sources from a zip file have no run bits.
need = @sh scripts/need-packages.sh
python = @PYTHONPATH=tools/testing python3 -B -m

# As typed: a file's name may hold a dollar sign.
override FILES := $(value FILES)
export FILES KERNEL KDIR KSRC UPSTREAM_STATUS

# A path as the user meant it.  Kbuild would start from another directory, and
# shells leave a ~ in a setting alone.
first = $(firstword $(subst /, ,$1))
untilde = $(if $(filter ~%,$1),$(wildcard $(first))$(patsubst $(first)%,%,$1),$1)
absolute = $(abspath $(untilde))

kdir = $(call absolute,$(KDIR))
root = $(call absolute,$(or $(INSTALL_MOD_PATH),$(DESTDIR)))
output = $(call absolute,$(MO))
kbuild = sh scripts/kbuild-flags.sh $(kdir) | \
	 xargs $(MAKE) -C $(kdir) M=$(CURDIR) $(if $(MO),MO=$(output))

# Once the headers are gone, the install's own note or their path names the kernel.
release = $(or $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
			$(kdir)/include/generated/utsrelease.h 2>/dev/null), \
	$(KERNELRELEASE), \
	$(shell { grep -lsxF $(kdir) $(root)/lib/modules/*/utf8lookup/kdir; echo $(kdir); } | \
		sed -n 's|.*/modules/\([^/]*\)/.*|\1|p; s|.*/linux-headers-||p' | head -n 1))
modules-dir = $(root)/lib/modules/$(release)
# As in kbuild, DEPMOD names the program, and its absence is only a warning.  DESTDIR is
# for a package, which must not ship the modules.* files that depmod writes.
DEPMOD ?= $(if $(DESTDIR),$(if $(INSTALL_MOD_PATH),depmod,true),depmod)
depmod = umask 022; PATH="$$PATH:/usr/sbin:/sbin"; \
	if command -v $(DEPMOD) >/dev/null; then $(DEPMOD) -b $(root)/ $(release); \
	else echo >&2 "Warning: there is no $(DEPMOD), so modules.dep has not been updated."; fi

ifeq ($(shell grep -s '^CONFIG_UTF8_LOOKUP=' '$(subst ','\'',$(kdir))/include/config/auto.conf'),)
modules: headers
	$(kbuild) modules
	@for name in bpf casefold; do \
		lack=$$(sh scripts/optional-modules.sh $(kdir) $$name) || \
			echo "utf8_lookup_$$name.ko is left out: it needs $$lack."; \
	done
	@lack=$$(sh scripts/optional-modules.sh $(kdir) vector) || \
		echo "The vector code is left out: it needs $$lack."

# Kernels before 6.13 ignore MO.
install: modules
	umask 022; $(kbuild) INSTALL_MOD_PATH=$(root) INSTALL_MOD_DIR=updates \
		DEPMOD=true modules_install
	find $(modules-dir)/updates -name 'utf8_lookup*.ko*' -exec chmod 644 {} +
	sh scripts/dev-files.sh install $(modules-dir)/utf8lookup \
		$(or $(wildcard $(if $(MO),$(output)/Module.symvers)),Module.symvers)
	umask 022; echo $(kdir) >$(modules-dir)/utf8lookup/kdir
	$(depmod)
else
modules install:
	@echo "The kernel in $$KDIR has utf8_lookup already: nothing to do."
endif

uninstall: plain-paths
	$(if $(release),,$(error No kernel headers in $(KDIR).  Set KERNELRELEASE instead))
	$(RM) $(modules-dir)/updates/utf8_lookup.ko* \
	      $(modules-dir)/updates/utf8_lookup_casefold.ko* \
	      $(modules-dir)/updates/bpf/utf8_lookup_bpf.ko* \
	      $(modules-dir)/updates/kunit/utf8_lookup_kunit.ko*
	sh scripts/dev-files.sh remove $(modules-dir)/utf8lookup
	test ! -d $(modules-dir) || { $(depmod); }

# KDIR need not belong to the running kernel, and may not name a kernel at all.
headers: plain-paths
	@test -f $(kdir)/Makefile || { echo >&2 "No kernel headers in $(KDIR)." \
	  "Install $(if $(release),linux-headers-$(release),that kernel's headers), or set KDIR."; \
	  exit 1; }

plain-paths: paths = "$$(pwd -P)" "$$KDIR" "$$MO"
plain-paths plain-destination:
	@for path in $(paths) "$${INSTALL_MOD_PATH:-$$DESTDIR}"; do \
		case $$path in *[][[:space:]\(\)\<\>\'\"\`\\\$$\&\;\|\*\?\#%:,=]*) \
			echo >&2 "The build cannot use the path $$path." \
			  "Choose one without spaces or characters like ( ) & : , = \$$"; \
			exit 1; \
		esac; \
	done

host:
	$(need) $(compiler)
	@$(MAKE) -s -f tools/host/Makefile
	@echo build/host/libutf8lookup.so

commands := utf8only utf8casefold
make-command = @umask 022; $(MAKE) -s -f tools/$1/Makefile DESTDIR=$(root)

$(commands):
	$(need) $($@)
	$(call make-command,$@)
	@echo build/$@/$@

$(commands:%=install-%): install-%: % plain-destination
	$(call make-command,$*) install

$(commands:%=uninstall-%): uninstall-%: plain-destination
	$(call make-command,$*) uninstall

run-utf8only:
	$(need) $(vm) $(utf8only)
	$(python) demos.utf8only

run-casefold:
	$(need) $(vm) $(images)
	$(python) bench.casefold

apt = $(shell command -v apt-get)

run:
	$(if $(KERNEL)$(if $(apt),,none),@sh scripts/need-programs.sh python3 gcc ld cpio \
		qemu-system-$$(uname -m) $(if $(apt),,busybox),$(need) $(vm))
	$(python) demos.validate "$$KERNEL" "$$KDIR"

report:
	@sh tools/testing/report/report.sh '$(subst ','\'',$(kdir))'

test: test-basic

lint: test-lint

empty :=
any-of = ($(subst $(empty) , or ,$(subst -,_,$(strip $1))))
# CI runs lint, the basic tests and then these.
marks-ci = not slow and not $(call any-of,lint $(group-basic))

# On arm64 only the basic tests run, and the others' packages may not exist.
runnable = $(if $(on-arm64),$(filter $(group-basic),$1),$1)

# With apt, pytest is Debian's, which the first python3 in PATH may not be.
test-%:
	$(if $(group-$*),,$(error There is no suite $*.  See scripts/suites.mk))
	$(need) $(pytest) $(sort $(foreach suite,$(call runnable,$(group-$*)),$(needs-$(suite))))
	@$(if $(apt),/usr/bin/)python3 -B -m pytest -n auto --dist=loadgroup \
		-m '$(or $(marks-$*),$(call any-of,$(sort $(group-$*))))'

bench:
	$(need) $(bench)
	$(python) bench

bench-fs:
	$(need) $(patches) $(utf8only) $(images) pahole time fakeroot udftools xorriso \
		gcc-mingw-w64-x86-64-win32
	$(python) bench.filesystems $(PARTS)

series:
	$(if $(KSRC),@sh scripts/need-programs.sh python3 git unifdef,$(need) $(headers))
	@tree=$${KSRC:-$$(PYTHONPATH=tools/testing python3 -B -m vm.newest_source)} && \
		PYTHONPATH=tools python3 -B -m series write "$$tree" build/series $(PARTS)

deb:
	$(need) $(deb)
	sh scripts/debian/build.sh

clean:
	$(RM) -r build
	find . -path ./.git -prune -o -type f \( -name '*.o' -o -name '*.ko' -o \
		-name '*.mod' -o -name '*.mod.c' -o -name '.*.cmd' -o -name '.*.d' -o \
		-name Module.symvers -o -name modules.order \) -exec $(RM) {} +

help:
	@echo 'make                    build the modules (KDIR, ARCH, CROSS_COMPILE, LLVM)'
	@echo 'make install            install them and the header (DESTDIR)'
	@echo 'make uninstall          remove them again'
	@echo 'make run [FILES=...]    validate files in a VM (KERNEL, KDIR, ACCEL)'
	@echo 'make report             as root: check and time it in the running kernel (KDIR)'
	@echo 'make run-casefold       show in a VM what casefolded lookups gain (FILES)'
	@echo 'make utf8casefold       build/utf8casefold/utf8casefold, for casefolded volumes'
	@echo 'make utf8only           build/utf8only/utf8only, the rule for directories'
	@echo 'make install-COMMAND    install either (PREFIX, DESTDIR); also uninstall-COMMAND'
	@echo 'make run-utf8only       show utf8only at work in a VM'
	@echo 'make test               host tests, KUnit, the kselftest and casefolding'
	@echo 'make test-ci            what CI adds to that'
	@echo 'make test-fs            utf8only and the patches, on many filesystems'
	@echo 'make test-all           the whole matrix of kernels and compilers'
	@echo 'make test-NAME          one suite; pytest -k NAME runs one test; see Documentation/testing.rst'
	@echo 'make lint               linters, type checkers and the manual'
	@echo 'make host               build/host/libutf8lookup.so, for user space'
	@echo 'make bench [FILES=...]  speed beside simdutf, simdjson, the paper and the kernel'
	@echo 'make bench-fs           casefolding, Samba, Wine, vfat and the commands (PARTS)'
	@echo 'make series [KSRC=...]  build/series/*.patch, for that kernel tree (PARTS)'
	@echo 'make deb                utf8lookup-dkms, utf8casefold and utf8only, in build/'
	@echo 'make clean              remove what was built; the cache stays'

.PHONY: modules install uninstall headers plain-paths plain-destination host run report test \
	lint bench bench-fs series deb clean help run-utf8only run-casefold \
	$(commands) $(commands:%=install-%) $(commands:%=uninstall-%)
# The tools use every CPU themselves, and apt allows one caller.
.NOTPARALLEL:
