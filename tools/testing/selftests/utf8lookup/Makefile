# SPDX-License-Identifier: GPL-2.0

CFLAGS += -O2 -Wall

TEST_PROGS := module.sh
TEST_FILES := lib.sh
TEST_GEN_FILES := registers

include ../lib.mk
