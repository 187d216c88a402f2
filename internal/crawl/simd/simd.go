// Package simd has the kernel's loops over bytes and bitmaps. With AVX-512 they take 64 bytes at
// a step, and with AVX2 32; plain Go does the rest, and all of it on other processors.
package simd

import "math/bits"

// Slack is how many elements past its result [Compress] and [Expand] may overwrite.
const Slack = 64

// Level is a set of vector instructions.
type Level int

// The levels, each of which has the instructions of those before it.
const (
	Plain Level = iota
	AVX2
	AVX512
)

var level = detect()

// ByLevel returns the figure for this processor. Which way of working pays depends on it.
func ByLevel(plain, avx2, avx512 int) int { return [...]int{plain, avx2, avx512}[level] }

// whole returns how much of a length the vector code takes.
func whole(n, step int) int {
	if level == Plain {
		return 0
	}
	return n - n%step
}

// positions lists the set bits of each byte. AVX2 has no instruction that packs by a mask.
var positions = func() (table [256][8]uint8) {
	for mask := range table {
		for n, rest := 0, uint8(mask); rest != 0; n, rest = n+1, rest&(rest-1) {
			table[mask][n] = uint8(bits.TrailingZeros8(rest))
		}
	}
	return table
}()

// Narrow copies numbers into bytes, and returns the bits that any has. Where those exceed a byte,
// what it wrote means nothing.
func Narrow(to []uint8, from []uint32) (all uint32) {
	to = to[:len(from)]
	done := whole(len(from), 32)
	if done > 0 {
		all = narrow256(&to[0], &from[0], done)
	}
	for i := done; i < len(from); i++ {
		to[i], all = uint8(from[i]), all|from[i]
	}
	return all
}

// Translate sets to[i] to table[from[i]], or adds that to it. Every from[i] is below size.
func Translate(to, from []uint8, table *[256]uint8, size int, add bool) {
	to = to[:len(from)]
	done := whole(len(from), 64)
	var addTo *uint8
	if !add {
		clear(to[done:])
	} else if done > 0 {
		addTo = &to[0]
	}
	if done > 0 && level == AVX512 {
		translate512(&to[0], &from[0], addTo, done, table)
	} else if done > 0 {
		translate256(&to[0], &from[0], addTo, done, table, min(size, len(table)))
	}
	for i := done; i < len(from); i++ {
		to[i] += table[from[i]]
	}
}

// Match sets the bits of the bytes that equal a value, and clears the others.
func Match(bitmap []uint64, from []uint8, value uint8) {
	bitmap = bitmap[:(len(from)+63)/64]
	// Where the slice has room, a last whole step is quicker than a loop over what is left.
	done := whole(min(cap(from), 64*len(bitmap)), 64)
	if done > 0 && level == AVX512 {
		match512(&bitmap[0], &from[0], done, value)
	} else if done > 0 {
		match256(&bitmap[0], &from[0], done, value)
	}
	if done > len(from) {
		bitmap[len(bitmap)-1] &= 1<<(len(from)%64) - 1
	}
	clear(bitmap[done/64:])
	for i := done; i < len(from); i++ {
		if from[i] == value {
			bitmap[i>>6] |= 1 << (i & 63)
		}
	}
}

// Compress copies the bytes that equal a key in keys, of which there are count.
func Compress(to, from, keys []uint8, key uint8, count int) {
	to, keys = to[:count+Slack], keys[:len(from)]
	done, n := whole(len(from), 64), 0
	if done > 0 && level == AVX512 {
		n = compress512(&to[0], &from[0], &keys[0], done, key)
	} else if done > 0 {
		n = compress256(&to[0], &from[0], &keys[0], done, key, &positions)
	}
	for i := done; i < len(from); i++ {
		if keys[i] == key {
			to[n] = from[i]
			n++
		}
	}
}

// Intersect writes the bits that two bitmaps share.
func Intersect(to, a, b []uint64) {
	a, b = a[:len(to)], b[:len(to)]
	done := whole(len(to), 8)
	if done > 0 && level == AVX512 {
		intersect512(&to[0], &a[0], &b[0], done)
	} else if done > 0 {
		intersect256(&to[0], &a[0], &b[0], done)
	}
	for i := done; i < len(to); i++ {
		to[i] = a[i] & b[i]
	}
}

// CountBoth returns the number of bits that two bitmaps share.
func CountBoth(a, b []uint64) (n int) {
	b = b[:len(a)]
	done := whole(len(a), 8)
	if done > 0 && level == AVX512 {
		n = countBoth512(&a[0], &b[0], done)
	} else if done > 0 {
		n = countBoth256(&a[0], &b[0], done)
	}
	for i := done; i < len(a); i++ {
		n += bits.OnesCount64(a[i] & b[i])
	}
	return n
}

// Expand lists the set bits of a bitmap of at most 65,536.
func Expand(rows []uint16, bitmap []uint64) []uint16 {
	rows = rows[:64*len(bitmap)+Slack]
	const sparse = 1 // bits in a word, below which a step for each of its bytes does not pay
	switch {
	case level == AVX512 && len(bitmap) > 0:
		return rows[:expand512(&rows[0], &bitmap[0], len(bitmap))]
	case level == AVX2 && CountBoth(bitmap, bitmap) > sparse*len(bitmap):
		return rows[:expand256(&rows[0], &bitmap[0], len(bitmap), &positions)]
	}
	n := 0
	for i, word := range bitmap {
		// Writing two rows at a time, needed or not, spares a wrong guess at the end of most words.
		base, end := uint16(i<<6), n+bits.OnesCount64(word)
		for more := true; more; n, more = n+2, word != 0 {
			two := (*[2]uint16)(rows[n:])
			two[0] = base + uint16(bits.TrailingZeros64(word))
			word &= word - 1
			two[1] = base + uint16(bits.TrailingZeros64(word))
			word &= word - 1
		}
		n = end
	}
	return rows[:n]
}
