//go:build !amd64

package simd

func detect() bool { return false }

// These are never called, since nothing is accelerated.

func translateAdd(_, _ *uint8, _ int, _ *[256]uint8) {}
func match(*uint64, *uint8, int, uint8)              {}
func compress(_, _, _ *uint8, _ int, _ uint8) int    { return 0 }
func intersect(_, _, _ *uint64, _ int)               {}
func countBoth(_, _ *uint64, _ int) int              { return 0 }
func expand(*uint16, *uint64, int) int               { return 0 }
