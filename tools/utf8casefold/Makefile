# SPDX-License-Identifier: GPL-2.0
#
# The command for casefolded volumes.  Run it from the top directory.

name := utf8casefold
LIBS ?= $(shell pkg-config --libs ext2fs com_err)

include tools/lib/command.mk

$(O)/utf8casefold: $(parts) $(library)
	$(link)

install: install-command

uninstall:
	$(RM) $(command) $(man-page)
