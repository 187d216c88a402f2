package simd

import "golang.org/x/sys/cpu"

// GODEBUG=cpu.avx512f=off turns the vector code off.
func detect() bool {
	x := cpu.X86
	return x.HasAVX512F && x.HasAVX512BW && x.HasAVX512VBMI && x.HasAVX512VBMI2 && x.HasAVX512VPOPCNTDQ && x.HasPOPCNT
}

// Each takes a length that is a positive multiple of its step.

//go:noescape
func translateAdd(to, from *uint8, n int, table *[256]uint8)

//go:noescape
func match(bitmap *uint64, from *uint8, n int, value uint8)

//go:noescape
func compress(to, from, keys *uint8, n int, key uint8) int

//go:noescape
func intersect(to, a, b *uint64, n int)

//go:noescape
func countBoth(a, b *uint64, n int) int

//go:noescape
func expand(rows *uint16, bitmap *uint64, n int) int
