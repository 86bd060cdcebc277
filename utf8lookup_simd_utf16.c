// SPDX-License-Identifier: GPL-2.0
/*
 * The vector conversions.  Each lane works out what its byte or unit becomes, and a shuffle
 * from a table drops the bytes that are not needed.  The input always advances by a whole
 * step, so no load waits for the step before it.
 *
 * They stop short of any error, of the input's end and of a full output, and leave those to
 * the scalar code.  A store also writes some junk after its bytes.  So a step is converted only
 * once the next one is known to be valid and to fit, since that will overwrite the junk.
 *
 * A file in arch/ includes this one after utf8lookup_simd.c, once it has also defined the
 * following.  A lane is 16 bytes of a vector.
 *
 *   SIMD_TO_UTF16, SIMD_FROM_UTF16
 *				the names of the functions to build
 *   vec_top_bits(v)		the top bit of each byte, the first as bit 0
 *   vec_zip(a, b, pair)	within each lane, the bytes of a and b by turns
 *   vec_zip_units(a, b, pair)	the same for 16-bit units
 *   vec_pack(a, b)		within each lane, the units of a and then those of b, as
 *				bytes; each is ASCII, or all ones
 *
 * If its vectors have two lanes, it defines LANES as 2, and these as well:
 *
 *   vec_across_lanes(v)	moves halves of lanes, so that vec_zip() of it, or it of
 *				vec_pack(), keeps the order of a whole vector
 *   vec_from_lanes(a, b)	a vector of the lanes at a and at b
 *   vec_store_lane(p, v, lane)	store a lane at any address
 */

#define STEP		32
/* A high surrogate is this, plus its code point without the last ten bits. */
#define HIGH_OFFSET	(HIGH_SURROGATE - (FIRST_PAIRED >> 10))

typedef u16 vec16 __attribute__((vector_size(sizeof(vec))));

#define vec16_of(unit) ({						\
	static const u16 units[8] = { [0 ... 7] = (unit) };		\
									\
	(vec16)vec_table((const void *)units);				\
})

static __always_inline void vec_store(u8 *p, vec v)
{
	*(unaligned_vec *)p = v;
}

#ifndef LANES
#define LANES		1

static __always_inline vec vec_across_lanes(vec v)
{
	return v;
}

static __always_inline vec vec_from_lanes(const u8 (*a)[16], const u8 (*b)[16])
{
	return vec_load(*a);
}

static __always_inline void vec_store_lane(u8 *p, vec v, unsigned int lane)
{
	vec_store(p, v);
}
#endif

static __always_inline vec16 swapped(vec16 units, bool swap)
{
	return swap ? units << 8 | units >> 8 : units;
}

static __always_inline vec16 choose(vec16 where, vec16 there, vec16 elsewhere)
{
	return (there & where) | (elsewhere & ~where);
}

/*
 * Store what @table keeps of each lane of @a and, if @count is 2, of @b.  Those take turns, as
 * vec_zip() has left them.  Each lane's entry is the next byte of @bits.  Returns the end of the
 * output.  An array of vectors would lie on the stack, where a hardened kernel clears it each time.
 */
static __always_inline u8 *store_kept(u8 *out, vec a, vec b, unsigned int count, u32 bits,
				      const struct shuffles *table)
{
	unsigned int lane;

#define ENTRY(i, lane)	((size_t)(bits >> 8 * ((lane) * count + (i)) & 0xff))
#define SHUFFLE(i)	vec_from_lanes(&table->bytes[ENTRY(i, 0)], \
				       &table->bytes[ENTRY(i, LANES - 1)])
	/* Or the compiler would add the table's offset to each entry. */
	OPTIMIZER_HIDE_VAR(table);
	a = vec_lookup(a, SHUFFLE(0));
	if (count == 2)
		b = vec_lookup(b, SHUFFLE(1));
#pragma GCC unroll 2
	for (lane = 0; lane < LANES; lane++) {
		vec_store_lane(out, a, lane);
		out += table->len[ENTRY(0, lane)];
		if (count == 2) {
			vec_store_lane(out, b, lane);
			out += table->len[ENTRY(1, lane)];
		}
	}
	return out;
#undef SHUFFLE
#undef ENTRY
}

/* The bytes of @steps steps, ORed into one vector. */
static __always_inline vec or_of_steps(const u8 *p, unsigned int steps)
{
	vec bytes = vec_load(p);
	size_t i;

#pragma GCC unroll 4
	for (i = VEC; i < steps * STEP; i += VEC)
		bytes |= vec_load(p + i);
	return bytes;
}

/* A count has its output, which is only a scratch buffer, start anew at each step. */
static __always_inline u8 *output_at(const struct conversion *c, size_t done)
{
	return c->out + (done & c->out_mask);
}

static __always_inline vec with_high_surrogates(vec16 units, vec16 where, bool swap)
{
	return (vec)swapped(choose(where, (units >> 4) + vec16_of(HIGH_OFFSET), units), swap);
}

/*
 * For each byte, the unit of a character that would end there.  The third byte of four gives
 * the high surrogate.  So every byte is kept but a lead, and the second of three or four.
 */
static __always_inline u8 *decode_vector(const u8 *p, u8 *out, bool swap)
{
	const vec c0 = vec_of(0xc0), nibble = vec_of(0x0f), none = { 0 };
	vec in = vec_load(p), back_2 = vec_load(p - 2), back_3 = vec_load(p - 3), units[2];
	/* The bytes before it that belong to the same character */
	vec own_1 = vec_load(p - 1) & vec_less_signed(in, c0);
	vec own_2 = back_2 & vec_less_signed(own_1, c0);
	vec low = (in & vec_of(0x7f)) | ((vec)((vec16)own_1 << 6) & c0);
	vec high = ((vec)((vec16)own_1 >> 2) & nibble) | (vec)((vec16)(own_2 & nibble) << 4);
	u32 dropped = vec_top_bits(vec_average(vec_of(0xff - 0xc0), in) |
				   vec_average(vec_of(0xff - 0xe0), vec_load(p - 1)));

	if (likely(vec_all_below(vec_max(back_2, back_3), 0xf0))) {
		vec_zip(swap ? high : low, swap ? low : high, units);
	} else {
		vec is_third = vec_less_signed(vec_average(nibble, back_2), none), thirds[2];
		vec is_fourth = vec_less_signed(vec_average(nibble, back_3), none);

		high = (high & ~(is_fourth & vec_of(0xfc))) | (is_fourth & vec_of(0xdc));
		vec_zip(low, high, units);
		vec_zip(is_third, is_third, thirds);
		units[0] = with_high_surrogates((vec16)units[0], (vec16)thirds[0], swap);
		units[1] = with_high_surrogates((vec16)units[1], (vec16)thirds[1], swap);
	}
	return store_kept(out, units[0], units[1], 2, dropped, &utf8_lookup_shuffles[WHOLE_UNITS]);
}

static __always_inline void widen_vector(const u8 *p, u8 *out, bool swap)
{
	vec in = vec_across_lanes(vec_load(p)), none = { 0 }, units[2];

	vec_zip(swap ? none : in, swap ? in : none, units);
	vec_store(out, units[0]);
	vec_store(out + VEC, units[1]);
}

static __always_inline bool is_valid_step(const struct constants *k, const u8 *p)
{
	return vec_is_zero(errors_at(k, p) | errors_at(k, p + STEP - VEC));
}

static __always_inline void to_utf16(struct conversion *progress, bool swap)
{
	const struct conversion c = *progress;
	const u8 *p = c.in, *last = p + c.len - 2 * STEP;
	size_t done = 0, most = c.room - CONVERT_REACH, i, cut;
	struct constants k;

	load_constants(&k);
	while (p <= last && done <= most) {
		if (vec_is_ascii(or_of_steps(p, 2))) {
#pragma GCC unroll 4
			for (i = 0; i < 2 * STEP; i += VEC)
				widen_vector(p + i, output_at(&c, done) + 2 * i, swap);
			p += 2 * STEP;
			done += 4 * STEP;
			continue;
		}
		if (!is_valid_step(&k, p))
			break;
		do {
			u8 *first = output_at(&c, done), *out = first;

			if (!is_valid_step(&k, p + STEP))
				goto out;
#pragma GCC unroll 2
			for (i = 0; i < STEP; i += VEC)
				out = decode_vector(p + i, out, swap);
			p += STEP;
			done += out - first;
		} while (p <= last && done <= most && !vec_is_ascii(or_of_steps(p, 2)));
	}
out:
	/* Give back the start of a character, and so the high surrogate of its third byte. */
	i = whole_characters(c.in, p - c.in);
	cut = p - c.in - i;
	advance(progress, i, done - min_t(size_t, done, cut == 3 ? sizeof(u16) : 0));
}

static __always_inline vec16 load_units(const u8 *p, bool swap)
{
	return swapped((vec16)vec_load(p), swap);
}

/* What the conversion from UTF-16 keeps in registers */
struct masks {
	vec16 above_ascii, above_narrow, surrogate;
	vec16 low_six, next_six, continuations, bit_14, lead_3;
};

static __always_inline void load_masks(struct masks *m)
{
	*m = (struct masks){
		vec16_of(0xff80), vec16_of(0xf800), vec16_of(HIGH_SURROGATE), vec16_of(0x003f),
		vec16_of(0x3f00), vec16_of(0x8080), vec16_of(0x4000), vec16_of(0x00e0),
	};
}

static __always_inline bool has_surrogates(const struct masks *m, const u8 *p, size_t len,
					   bool swap)
{
	vec16 found = { 0 };
	size_t i;

#pragma GCC unroll 8
	for (i = 0; i < len; i += VEC)
		found |= (vec16)((load_units(p + i, swap) & m->above_narrow) == m->surrogate);
	return !vec_is_ascii((vec)found);
}

#define are_of_kind(units, first) ((vec16)((units) >> 10 == vec16_of((first) >> 10)))

/* Whether, in three steps, low surrogates stand exactly after high ones. */
static __always_inline bool is_paired(const u8 *p, bool swap)
{
	vec16 misfits = { 0 };
	size_t i;

	for (i = 0; i < 3 * STEP; i += VEC)
		misfits |= are_of_kind(load_units(p + i - 2, swap), HIGH_SURROGATE) ^
			   are_of_kind(load_units(p + i, swap), LOW_SURROGATE);
	return vec_is_ascii((vec)misfits);
}

static __always_inline void pack_vectors(const u8 *p, u8 *out, bool swap)
{
	vec_store(out, vec_across_lanes(vec_pack((vec)load_units(p, swap),
						 (vec)load_units(p + VEC, swap))));
}

/* The last twelve bits of each unit as two continuation bytes, the last one first */
static __always_inline vec16 last_two_bytes(const struct masks *m, vec16 units)
{
	return (units << 2 & m->next_six) | (units & m->low_six) | m->continuations;
}

/* For narrow units, which are those below 0x800 */
static __always_inline u8 *encode_narrow_vector(const struct masks *m, const u8 *p, u8 *out,
						bool swap)
{
	vec16 in = load_units(p, swap), takes_one = (vec16)((in & m->above_ascii) == 0);
	vec bytes = (vec)choose(takes_one, in, last_two_bytes(m, in) | m->bit_14);
	u32 bits = vec_top_bits(vec_pack((vec)takes_one, (vec)takes_one));

	return store_kept(out, bytes, bytes, 1, bits >> 8, &utf8_lookup_shuffles[NARROW_UNITS]);
}

/*
 * For any units.  Each is spread over the four bytes that SPREAD_UNITS expects.  A surrogate
 * counts as a character of two bytes, which are one half of its pair's four.
 */
static __always_inline u8 *encode_vector(const struct masks *m, const u8 *p, u8 *out,
					 bool surrogates, bool swap)
{
	vec16 in = load_units(p, swap), takes_one = (vec16)((in & m->above_ascii) == 0);
	vec16 takes_two = (vec16)((in & m->above_narrow) == 0);
	vec16 marks = takes_two & m->bit_14, ends = in;
	vec spread[2];

	if (surrogates) {
		vec16 is_high = are_of_kind(in, HIGH_SURROGATE);
		vec16 is_low = are_of_kind(in, LOW_SURROGATE);

		ends = choose(is_high, (in - vec16_of(HIGH_OFFSET)) >> 2,
			      choose(is_low, load_units(p - 2, swap) << 10 | in << 6 >> 6, in));
		marks |= is_high << 12;
		takes_two |= is_high | is_low;
	}
	vec_zip_units((vec)(last_two_bytes(m, ends) | marks), (vec)(in << 8 | in >> 12 | m->lead_3),
		      spread);
	return store_kept(out, spread[0], spread[1], 2,
			  vec_top_bits((vec)(takes_two << 8 | takes_one)),
			  &utf8_lookup_shuffles[SPREAD_UNITS]);
}

/* It takes two steps at a time, and looks at a third. */
static __always_inline void from_utf16(struct conversion *progress, bool swap)
{
	const struct conversion c = *progress;
	const u8 *p = c.in, *last = p + c.len - 3 * STEP;
	size_t done = 0, most = c.room - CONVERT_REACH, i;
	struct masks m;

	load_masks(&m);
	for (; p <= last && done <= most; p += 2 * STEP) {
		vec16 all = swapped((vec16)or_of_steps(p, 2), swap);
		u8 *first = output_at(&c, done), *out = first;

		if (vec_is_zero((vec)(all & m.above_ascii))) {
#pragma GCC unroll 4
			for (i = 0; i < STEP; i += VEC)
				pack_vectors(p + 2 * i, out + i, swap);
			out += STEP;
		} else if (vec_is_zero((vec)(all & m.above_narrow)) &&
			   !has_surrogates(&m, p + 2 * STEP, STEP, swap)) {
#pragma GCC unroll 4
			for (i = 0; i < 2 * STEP; i += VEC)
				out = encode_narrow_vector(&m, p + i, out, swap);
		} else if (likely(!has_surrogates(&m, p, 3 * STEP, swap))) {
#pragma GCC unroll 4
			for (i = 0; i < 2 * STEP; i += VEC)
				out = encode_vector(&m, p + i, out, false, swap);
		} else if (is_paired(p, swap)) {
			for (i = 0; i < 2 * STEP; i += VEC)
				out = encode_vector(&m, p + i, out, true, swap);
		} else {
			break;
		}
		done += out - first;
	}
	/* Give back the first half of a pair. */
	i = done && get_unit((const u16 *)p - 1, swap) - HIGH_SURROGATE < SURROGATE_VALUES ? 2 : 0;
	advance(progress, p - c.in - i, done - i);
}

void SIMD_TO_UTF16(struct conversion *c)
{
	if (c->swap)
		to_utf16(c, true);
	else
		to_utf16(c, false);
	vec_leave();
}

void SIMD_FROM_UTF16(struct conversion *c)
{
	if (c->swap)
		from_utf16(c, true);
	else
		from_utf16(c, false);
	vec_leave();
}
