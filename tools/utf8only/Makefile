# SPDX-License-Identifier: GPL-2.0
#
# The command, with its BPF program inside.  Run it from the top directory.  It
# is static, for an initramfs, unless STATIC is set to nothing.

O ?= build/utf8only
PREFIX ?= /usr/local
UNITDIR ?= $(PREFIX)/lib/systemd/system
STATIC ?= -static
CFLAGS ?= -O2 -g
CLANG ?= clang
BPFTOOL ?= PATH="$$PATH:/usr/sbin:/sbin" bpftool
LIBS ?= $(shell pkg-config $(if $(STATIC),--static) --libs libbpf)
VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)

here := tools/utf8only
parts := $(patsubst %,$(O)/%.command.o,config hooks main marks scan text watch)

$(O)/utf8only:

include tools/host/Makefile

link = $(CC) $(EXTRA) $(LDFLAGS) -o $@ $^ $(LIBS)

# Some systems lack static libraries, and Debian 13's libelf.a is incomplete.
$(O)/utf8only: $(parts) $(module)
	$(link) $(STATIC) 2>/dev/null || { $(link) && \
		echo >&2 "utf8only needs shared libraries: it cannot be linked statically here."; }

$(O)/%.command.o: $(here)/%.c $(O)/policy.skel.h dkms.conf
	$(CC) $(warnings) $(CPPFLAGS) $(CFLAGS) $(EXTRA) -MMD -MP -D_GNU_SOURCE \
		-D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' -Iinclude -Itools/host/include \
		-I$(here) -isystem $(O) -c -o $@ $<

# The asm/ headers lie in a folder that clang does not search for BPF.
$(O)/%.bpf.o: $(here)/%.bpf.c
	@mkdir -p $(@D)
	$(CLANG) -target bpf -mcpu=v3 -O2 -g $(warnings) -MMD -MP -I. \
		-fdebug-prefix-map=$(CURDIR)=. -idirafter /usr/include/$(machine) \
		-idirafter /usr/include/$(shell $(CLANG) -print-multiarch 2>/dev/null) -c -o $@ $<

# Linking leaves the DWARF out.
$(O)/%.skel.h: $(O)/%.bpf.o
	$(BPFTOOL) gen object $(O)/$*.linked.o $<
	$(BPFTOOL) gen skeleton $(O)/$*.linked.o name $* >$@

units := $(DESTDIR)$(UNITDIR)

# The units do nothing without /etc/utf8only.conf, so they are always enabled.
install: $(O)/utf8only
	install -D -m 755 $< $(DESTDIR)$(PREFIX)/bin/utf8only
	install -D -m 644 $(here)/utf8only.8 $(DESTDIR)$(PREFIX)/share/man/man8/utf8only.8
	install -D -m 644 $(here)/systemd/mount.conf $(units)/mount.d/utf8only.conf
	for unit in utf8only.service utf8only@.service; do \
		sed 's|@PREFIX@|$(PREFIX)|' $(here)/systemd/$$unit | \
			install -m 644 /dev/stdin $(units)/$$unit || exit; \
	done
	install -d $(units)/sysinit.target.wants
	ln -sf ../utf8only.service $(units)/sysinit.target.wants/

uninstall:
	$(RM) $(DESTDIR)$(PREFIX)/bin/utf8only $(DESTDIR)$(PREFIX)/share/man/man8/utf8only.8 \
	      $(addprefix $(units)/,mount.d/utf8only.conf utf8only.service utf8only@.service \
				    sysinit.target.wants/utf8only.service)

.PHONY: install uninstall
.SECONDARY:
.DELETE_ON_ERROR:
