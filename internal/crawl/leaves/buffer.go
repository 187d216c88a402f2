package leaves

import (
	"context"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"
)

// buffer collects whole rows of packed leaves from other blocks, and writes them as a file.
type buffer struct {
	Block
	set *Set
}

// everyColumn leaves out only the measures that repeat another.
func (s *Set) everyColumn() (all Columns) {
	for c := range s.Codings {
		all.Codes = append(all.Codes, c)
	}
	for m, measure := range s.Measures {
		if m > 0 && measure.SameAs == m {
			all.Measures = append(all.Measures, m)
		}
	}
	return all
}

func (s *Set) newBuffer() *buffer {
	b := &buffer{Block{Codes: make([]Codes, len(s.Codings)), Measures: make([][]float64, len(s.Measures))}, s}
	for c, coding := range s.Codings {
		switch {
		case coding == nil || len(coding) > 1<<16: // entities have no coding
			b.Codes[c].U32 = []uint32{}
		case len(coding) > 1<<8:
			b.Codes[c].U16 = []uint16{}
		default:
			b.Codes[c].U8 = []uint8{}
		}
	}
	for _, m := range s.everyColumn().Measures {
		b.Measures[m] = []float64{}
	}
	return b
}

// take appends some rows of a block.
func (b *buffer) take(from *Block, rows []uint32) {
	for c := range b.Codes {
		switch to := &b.Codes[c]; {
		case to.U8 != nil:
			to.U8 = takeCodes(to.U8, &from.Codes[c], rows)
		case to.U16 != nil:
			to.U16 = takeCodes(to.U16, &from.Codes[c], rows)
		default:
			to.U32 = takeCodes(to.U32, &from.Codes[c], rows)
		}
	}
	for m, numbers := range b.Measures {
		switch {
		case numbers == nil:
		case from.Measures[m] == nil:
			b.Measures[m] = append(numbers, slices.Repeat([]float64{1}, len(rows))...)
		default:
			b.Measures[m] = takeEach(numbers, from.Measures[m], rows)
		}
	}
	b.Rows += len(rows)
}

func takeCodes[T uint8 | uint16 | uint32](to []T, from *Codes, rows []uint32) []T {
	switch {
	case from.U8 != nil:
		return takeEach(to, from.U8, rows)
	case from.U16 != nil:
		return takeEach(to, from.U16, rows)
	}
	return takeEach(to, from.U32, rows)
}

func takeEach[T, F uint8 | uint16 | uint32 | float64](to []T, from []F, rows []uint32) []T {
	to = slices.Grow(to, len(rows))
	added := to[len(to):][:len(rows)]
	for i, row := range rows {
		added[i] = T(from[row])
	}
	return to[:len(to)+len(rows)]
}

// flush writes the rows, and empties the buffer.
func (b *buffer) flush(ctx context.Context, path string) error {
	file := blockWriter{rows: b.Rows}
	for c := range b.Codes {
		switch codes := &b.Codes[c]; {
		case codes.U8 != nil:
			file.add(codes.U8, 1)
			codes.U8 = codes.U8[:0]
		case codes.U16 != nil:
			file.add(arrow.GetBytes(codes.U16), 2)
			codes.U16 = codes.U16[:0]
		default:
			file.add(arrow.GetBytes(codes.U32), 4)
			codes.U32 = codes.U32[:0]
		}
	}
	for m, numbers := range b.Measures {
		if numbers == nil {
			file.repeat(b.set.Measures[m].SameAs)
			continue
		}
		file.add(arrow.GetBytes(numbers), 8)
		b.Measures[m] = numbers[:0]
	}
	b.Rows = 0
	file.add(nil, 4) // there are no baskets
	return file.write(ctx, path)
}
