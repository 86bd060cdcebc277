# SPDX-License-Identifier: GPL-2.0
#
# The module's sources as a shared library.  Run it from the top directory.

O ?= build/host

$(O)/libutf8lookup.so:

include tools/host/library.mk

$(O)/libutf8lookup.so: $(library)
	$(CC) $(EXTRA) -shared -Wl,-Bsymbolic -o $@ $^
