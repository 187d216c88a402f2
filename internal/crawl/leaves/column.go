package leaves

import (
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/hocabeam/hocabeam/internal/crawl/simd"
)

// column is the codes of a block, as wide as the largest needs.
type column struct {
	width int
	data  []byte
}

func (c *column) append(codes []uint32) {
	c.width = max(c.width, 1)
	for !c.tryAppend(codes) {
		earlier := Codes{U8: c.data}
		if c.width == 2 {
			earlier = Codes{U16: arrow.GetData[uint16](c.data)}
		}
		all := make([]uint32, len(c.data)/c.width)
		for i := range all {
			all[i] = earlier.At(i)
		}
		codes, c.data, c.width = append(all, codes...), c.data[:0], 2*c.width
	}
}

// tryAppend appends nothing if a code is too wide.
func (c *column) tryAppend(codes []uint32) (fits bool) {
	start := len(c.data)
	c.data = slices.Grow(c.data, len(codes)*c.width)
	switch to := c.data[start : start+len(codes)*c.width]; c.width {
	case 1:
		fits = simd.Narrow(to, codes) < 1<<8
	case 2:
		fits = narrow(arrow.GetData[uint16](to), codes) < 1<<16
	default:
		fits = copy(arrow.GetData[uint32](to), codes) == len(codes)
	}
	if fits {
		c.data = c.data[:start+len(codes)*c.width]
	}
	return fits
}

// narrow returns the bits that any code has.
func narrow(to []uint16, codes []uint32) (all uint32) {
	for ; len(codes) >= 4 && len(to) >= 4; to, codes = to[4:], codes[4:] {
		a, b, c, d := codes[0], codes[1], codes[2], codes[3]
		to[0], to[1], to[2], to[3], all = uint16(a), uint16(b), uint16(c), uint16(d), all|a|b|c|d
	}
	for i, code := range codes {
		to[i], all = uint16(code), all|code
	}
	return all
}
