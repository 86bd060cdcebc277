// SPDX-License-Identifier: GPL-2.0
// The authors' own implementation, at each vector width.  0 means valid.

#include <simdjson.h>

static const simdjson::implementation *chosen = simdjson::get_active_implementation();

extern "C" int simdjson_choose(const char *name)
{
	chosen = simdjson::get_available_implementations()[name];
	return chosen && chosen->supported_by_runtime_system() ? 0 : -1;
}

extern "C" int simdjson_validate(const char *p, size_t len)
{
	return -!chosen->validate_utf8(p, len);
}
