// Package simd has the kernel's loops over bytes and bitmaps. With AVX-512 they take 64 bytes at
// a step; plain Go does the rest, and all of it on other processors.
package simd

import "math/bits"

// Slack is how many elements past its result [Compress] and [Expand] may overwrite.
const Slack = 64

// Accelerated says that the processor has the vector instructions. Some ways of working pay only then.
var Accelerated = detect()

// whole returns how much of a length the vector code takes.
func whole(n, step int) int {
	if !Accelerated {
		return 0
	}
	return n - n%step
}

// Translate sets to[i] to table[from[i]], or adds that to it.
func Translate(to, from []uint8, table *[256]uint8, add bool) {
	to = to[:len(from)]
	if !add {
		clear(to)
	}
	done := whole(len(from), 64)
	if done > 0 {
		translateAdd(&to[0], &from[0], done, table)
	}
	for i := done; i < len(from); i++ {
		to[i] += table[from[i]]
	}
}

// Match sets the bits of the bytes that equal a value, and clears the others.
func Match(bitmap []uint64, from []uint8, value uint8) {
	bitmap = bitmap[:(len(from)+63)/64]
	done := whole(len(from), 64)
	if done > 0 {
		match(&bitmap[0], &from[0], done, value)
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
	if done > 0 {
		n = compress(&to[0], &from[0], &keys[0], done, key)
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
	if done > 0 {
		intersect(&to[0], &a[0], &b[0], done)
	}
	for i := done; i < len(to); i++ {
		to[i] = a[i] & b[i]
	}
}

// CountBoth returns the number of bits that two bitmaps share.
func CountBoth(a, b []uint64) (n int) {
	b = b[:len(a)]
	done := whole(len(a), 8)
	if done > 0 {
		n = countBoth(&a[0], &b[0], done)
	}
	for i := done; i < len(a); i++ {
		n += bits.OnesCount64(a[i] & b[i])
	}
	return n
}

// Expand lists the set bits of a bitmap of at most 65,536.
func Expand(rows []uint16, bitmap []uint64) []uint16 {
	rows = rows[:64*len(bitmap)+Slack]
	if whole(len(bitmap), 1) > 0 {
		return rows[:expand(&rows[0], &bitmap[0], len(bitmap))]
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
