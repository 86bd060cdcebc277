// SPDX-License-Identifier: GPL-2.0
// The fastest library that we know of, at each vector width.  0 means valid.

#include <simdutf.h>

static const simdutf::implementation *chosen = simdutf::get_active_implementation();
alignas(64) static char16_t output[1 << 20];

extern "C" int simdutf_choose(const char *name)
{
	chosen = *name ? simdutf::get_available_implementations()[name] :
			 simdutf::get_available_implementations().detect_best_supported();
	return chosen && chosen->supported_by_runtime_system() ? 0 : -1;
}

extern "C" int simdutf_validate(const char *p, size_t len)
{
	return -!chosen->validate_utf8(p, len);
}

extern "C" int simdutf_to_utf16(const char *p, size_t len)
{
	return -!chosen->convert_utf8_to_utf16le(p, len, output);
}

extern "C" int simdutf_from_utf16(const char16_t *p, size_t len)
{
	return -!chosen->convert_utf16le_to_utf8(p, len / 2, (char *)output);
}
