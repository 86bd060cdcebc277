# SPDX-License-Identifier: GPL-2.0
#
# The command, with its BPF program inside.  Run it from the top directory.  It
# is static, for an initramfs, unless STATIC is set to nothing.

name := utf8only
STATIC ?= -static
CLANG ?= clang
BPFTOOL ?= PATH="$$PATH:/usr/sbin:/sbin" bpftool
LIBS ?= $(shell pkg-config $(if $(STATIC),--static) --libs libbpf)

include tools/lib/command.mk

UNITDIR ?= $(PREFIX)/lib/systemd/system

# Some systems lack static libraries, and Debian 13's libelf.a is incomplete.
$(O)/utf8only: $(parts) $(library)
	$(link) $(STATIC) 2>/dev/null || { $(link) && \
		echo >&2 "utf8only needs shared libraries: it cannot be linked statically here."; }

$(O)/parts/utf8only/hooks.o: $(O)/policy.skel.h

# The asm/ headers lie in a folder that clang does not search for BPF.
$(O)/%.bpf.o: $(here)/%.bpf.c
	@mkdir -p $(@D)
	$(CLANG) -target bpf -mcpu=v3 -O2 -g $(warnings) -MMD -MP -I. \
		-fdebug-prefix-map=$(CURDIR)=. -idirafter /usr/include/$(triplet) \
		-idirafter /usr/include/$(shell $(CLANG) -print-multiarch 2>/dev/null) -c -o $@ $<

# Linking leaves the DWARF out.
$(O)/%.skel.h: $(O)/%.bpf.o
	$(BPFTOOL) gen object $(O)/$*.linked.o $<
	$(BPFTOOL) gen skeleton $(O)/$*.linked.o name $* >$@

units := utf8only.service utf8only.path
unit-dir := $(DESTDIR)$(UNITDIR)
# Whether this is an install by root into the running system
live = $(if $(DESTDIR),false,[ "$$(id -u)" = 0 ] && ! ischroot 2>/dev/null)
systemd = $(live) && [ -d /run/systemd/system ]

# The units do nothing without /etc/utf8only.conf, so they are always enabled.
install: install-command
	install -d $(unit-dir)/sysinit.target.wants
	for unit in $(units); do \
		sed 's|@PREFIX@|$(PREFIX)|' $(here)/systemd/$$unit | \
			install -m 644 /dev/stdin $(unit-dir)/$$unit && \
		ln -sf ../$$unit $(unit-dir)/sysinit.target.wants/ || exit; \
	done
	-if $(systemd); then systemctl daemon-reload && systemctl restart $(units); fi

# The rule ends first, since afterwards no command could end it.
uninstall:
	-if $(systemd); then systemctl stop $(units); fi
	if $(live) && [ -e /sys/fs/bpf/utf8only ] && [ -x $(command) ]; then \
		$(command) off --all || $(RM) -r /sys/fs/bpf/utf8only; \
	fi
	$(RM) $(command) $(man-page) \
	      $(addprefix $(unit-dir)/,$(units) $(units:%=sysinit.target.wants/%))
	-if $(systemd); then systemctl daemon-reload; fi

.SECONDARY:
