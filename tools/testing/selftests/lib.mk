# SPDX-License-Identifier: GPL-2.0
#
# In a checkout, this stands in for the kernel's file of the same name.  It adds the tests of
# utf8only, which is not part of a kernel's tree.

OUTPUT ?= .
CC := $(if $(filter default,$(origin CC)),$(CROSS_COMPILE)gcc,$(CC))

programs := $(addprefix $(OUTPUT)/,$(TEST_GEN_FILES) namer)

all: $(programs)

$(OUTPUT)/%: %.c
	$(LINK.c) -o $@ $<

# A test that exits with 4 has been skipped.
run_tests: all
	@number=0; failed=0; echo "TAP version 13"; \
	for test in $(TEST_PROGS) utf8only.sh utf8only_config.sh; do \
		number=$$((number + 1)); \
		status=$$({ { OUTPUT=$(abspath $(OUTPUT)) sh ./$$test 2>&1; echo $$? >&3; } | \
			sed 's/^/# /' >&4; } 3>&1); \
		case $$status in \
		0) echo "ok $$number $$test" ;; \
		4) echo "ok $$number $$test # SKIP" ;; \
		*) echo "not ok $$number $$test"; failed=1 ;; \
		esac; \
	done 4>&1; echo "1..$$number"; exit $$failed

clean:
	$(RM) $(programs)

.PHONY: all run_tests clean
