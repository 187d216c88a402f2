//go:build !amd64

package simd

func detect() Level { return Plain }

// These are never called at that level.

func translate256(_, _, _ *uint8, _ int, _ *[256]uint8, _ int)         {}
func translate512(_, _, _ *uint8, _ int, _ *[256]uint8)                {}
func match256(*uint64, *uint8, int, uint8)                             {}
func match512(*uint64, *uint8, int, uint8)                             {}
func compress256(_, _, _ *uint8, _ int, _ uint8, _ *[256][8]uint8) int { return 0 }
func compress512(_, _, _ *uint8, _ int, _ uint8) int                   { return 0 }
func intersect256(_, _, _ *uint64, _ int)                              {}
func intersect512(_, _, _ *uint64, _ int)                              {}
func countBoth256(_, _ *uint64, _ int) int                             { return 0 }
func countBoth512(_, _ *uint64, _ int) int                             { return 0 }
func expand256(*uint16, *uint64, int, *[256][8]uint8) int              { return 0 }
func expand512(*uint16, *uint64, int) int                              { return 0 }
func narrow256(*uint8, *uint32, int) uint32                            { return 0 }
func addWords128(*uint64, *uint16, int, *Pick, int)                    {}
func addWords256(*uint64, *uint16, int, *Pick, int)                    {}
func prefetch(*uint64, int)                                            {}
