# SPDX-License-Identifier: GPL-2.0
#
# What the makefiles of the two commands share.  They set $(name) first, and are
# run from the top directory.  The output goes to $(O).

O ?= build/$(name)
PREFIX ?= /usr/local
CFLAGS ?= -O2 -g
VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)

$(O)/$(name):

# File names are too short for the vector code.
SCALAR := 1
include tools/host/library.mk

here := tools/$(name)
parts := $(patsubst tools/%.c,$(O)/parts/%.o, \
	   $(filter-out %.bpf.c,$(wildcard $(here)/*.c tools/lib/*.c)))
link = $(CC) $(EXTRA) $(LDFLAGS) -o $@ $^ $(LIBS)

$(O)/parts/%.o: tools/%.c dkms.conf
	@mkdir -p $(@D)
	$(CC) $(warnings) $(CPPFLAGS) $(CFLAGS) $(EXTRA) -MMD -MP -D_GNU_SOURCE \
		-D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' -Iinclude -Itools/host/include \
		-Itools/lib -isystem $(O) -c -o $@ $<

command := $(DESTDIR)$(PREFIX)/bin/$(name)
man-page := $(DESTDIR)$(PREFIX)/share/man/man8/$(name).8

install-command: $(O)/$(name)
	install -D -m 755 $< $(command)
	install -D -m 644 $(here)/$(name).8 $(man-page)

.PHONY: install install-command uninstall
.DELETE_ON_ERROR:
