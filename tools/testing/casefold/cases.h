/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _CASEFOLD_CASES_H
#define _CASEFOLD_CASES_H

/* Print KTAP.  @scale is 1 under emulation, and more on the host.  Returns 0 or 1. */
int run_cases(unsigned int scale);

#endif /* _CASEFOLD_CASES_H */
