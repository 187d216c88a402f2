package simd

import "golang.org/x/sys/cpu"

// GODEBUG=cpu.avx512f=off leaves AVX2, and cpu.avx2=off plain Go.
func detect() Level {
	switch x := cpu.X86; {
	case !x.HasAVX2 || !x.HasPOPCNT:
		return Plain
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512VBMI && x.HasAVX512VBMI2 && x.HasAVX512VPOPCNTDQ:
		return AVX512
	}
	return AVX2
}

// Each takes a length that is a positive multiple of its step.

//go:noescape
func translate256(to, from, addTo *uint8, n int, table *[256]uint8, size int)

//go:noescape
func translate512(to, from, addTo *uint8, n int, table *[256]uint8)

//go:noescape
func match256(bitmap *uint64, from *uint8, n int, value uint8)

//go:noescape
func match512(bitmap *uint64, from *uint8, n int, value uint8)

//go:noescape
func compress256(to, from, keys *uint8, n int, key uint8, positions *[256][8]uint8) int

//go:noescape
func compress512(to, from, keys *uint8, n int, key uint8) int

//go:noescape
func intersect256(to, a, b *uint64, n int)

//go:noescape
func countBoth256(a, b *uint64, n int) int

//go:noescape
func countBoth512(a, b *uint64, n int) int

//go:noescape
func expand256(rows *uint16, bitmap *uint64, n int, positions *[256][8]uint8) int

//go:noescape
func expand512(rows *uint16, bitmap *uint64, n int) int

//go:noescape
func intersect512(to, a, b *uint64, n int)

//go:noescape
func narrow256(to *uint8, from *uint32, n int) uint32

//go:noescape
func addWords128(values *uint64, rows *uint16, n int, picks *Pick, count int)

//go:noescape
func addWords256(values *uint64, rows *uint16, n int, picks *Pick, count int)

//go:noescape
func prefetch(words *uint64, n int)
