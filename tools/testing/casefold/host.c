// SPDX-License-Identifier: GPL-2.0
/* The comparison on the host: the patched fs/unicode beside the stock one.  Also a fuzzer. */

#include "cases.h"
#include "compare.h"

#ifdef FUZZER
/* The first byte says where the input is cut in two names. */
int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	static struct unicode_map *um;
	struct qstr one, other;
	size_t cut;

	if (!um)
		um = utf8_load(UNICODE_AGE(12, 1, 0));
	if (!size--)
		return 0;
	cut = *data++ % (size + 1);
	one = (struct qstr)QSTR_INIT(data, cut);
	other = (struct qstr)QSTR_INIT(data + cut, size - cut);
	if (compare_names(um, &one, &other, EITHER) || compare_names(um, &other, &one, EITHER))
		abort();
	return 0;
}
#else
int main(int argc, char **argv)
{
	struct qstr name = QSTR_INIT("Caf\u00e9", 5);

	if (getenv("NO_TABLE"))
		return !!compare_names(utf8_load(UNICODE_AGE(12, 1, 0)), &name, &name, KERNEL);
	return run_cases(argc > 1 ? atoi(argv[1]) : 20);
}
#endif
