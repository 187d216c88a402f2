package leaves

import (
	"context"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
)

// Floor is a least total of a measure over the rows that have some attribute values.
type Floor struct {
	Measure int
	// Where maps coded columns to the values that they must have.
	Where map[int]cube.Value
	Least float64
}

// fewValues is the size of a dimension up to which folding saves nothing: the kernel applies the
// same floors, and its values fit a byte anyway.
const fewValues = 255

// Passing returns the values of each dimension that reach, for every gate, one of its floors.
// It keeps all values of a dimension that has few. It is called before [Set.Recode].
func (s *Set) Passing(ctx context.Context, gates [][]Floor) ([][]cube.Value, error) {
	passing := slices.Clone(s.Values[:s.Dimensions])
	floors, wide := slices.Concat(gates...), s.wideDimensions()
	if len(floors) == 0 || len(wide) == 0 {
		return passing, nil
	}
	totals, err := s.totalsByValue(ctx, wide, floors)
	if err != nil {
		return nil, err
	}
	for i, d := range wide {
		passing[d] = nil
		for rank, value := range s.Values[d] {
			if passes(gates, totals[i][rank*len(floors):]) {
				passing[d] = append(passing[d], value)
			}
		}
	}
	return passing, nil
}

func (s *Set) wideDimensions() (wide []int) {
	for d, values := range s.Values[:s.Dimensions] {
		if len(values) > fewValues || s.Baskets {
			wide = append(wide, d)
		}
	}
	return wide
}

func passes(gates [][]Floor, totals []float64) bool {
	for _, gate := range gates {
		reached := false
		for i, floor := range gate {
			reached = reached || totals[i] >= floor.Least
		}
		if totals = totals[len(gate):]; !reached {
			return false
		}
	}
	return true
}

// totalsByValue returns, for each dimension, each floor's total for each rank.
func (s *Set) totalsByValue(ctx context.Context, dimensions []int, floors []Floor) ([][]float64, error) {
	if totals, known := s.sums.totals(floors); known {
		return totals, nil
	}
	columns := Columns{Codes: slices.Clone(dimensions)}
	for _, floor := range floors {
		columns.Measures = append(columns.Measures, floor.Measure)
		for c := range floor.Where {
			columns.Codes = append(columns.Codes, c)
		}
	}
	columns.Codes = slices.Compact(slices.Sorted(slices.Values(columns.Codes)))
	columns.Measures = slices.Compact(slices.Sorted(slices.Values(columns.Measures)))
	type state struct {
		reader  *Reader
		weights []float64
		totals  [][]float64
	}
	states := make([]state, parallel.Workers(len(s.Files)))
	for w := range states {
		states[w].reader = s.NewReader(columns)
		for _, d := range dimensions {
			states[w].totals = append(states[w].totals, make([]float64, len(s.Codings[d])*len(floors)))
		}
	}
	err := parallel.For(ctx, len(s.Files), func(worker, file int) error {
		w := &states[worker]
		return w.reader.Read(ctx, s.Files[file], func(block *Block) error {
			for f, floor := range floors {
				var start int
				start, w.weights = s.weights(block, floor, w.weights)
				for i, d := range dimensions {
					addByCode(w.totals[i][f*len(s.Codings[d]):], block, d, start, w.weights)
				}
			}
			return nil
		})
	})
	byRank := make([][]float64, len(dimensions))
	for i, d := range dimensions {
		byRank[i] = make([]float64, len(s.Values[d])*len(floors))
		for _, w := range states {
			for at, total := range w.totals[i] {
				floor, code := at/len(s.Codings[d]), at%len(s.Codings[d])
				byRank[i][int(s.Codings[d][code])*len(floors)+floor] += total
			}
		}
	}
	return byRank, err
}

// weights returns what each row adds to a floor's total, from the first row that counts to the
// last. Rows lie in runs of their first attribute, so that often leaves out all that do not.
func (s *Set) weights(block *Block, floor Floor, weights []float64) (start int, _ []float64) {
	end, factors := block.Rows, map[int][]float64{}
	for c, value := range floor.Where {
		counts, codes := make([]float64, len(s.Codings[c])), &block.Codes[c]
		for code, rank := range s.Codings[c] {
			if s.Values[c][rank] == value {
				counts[code] = 1
			}
		}
		for factors[c] = counts; start < end && counts[codes.At(start)] == 0; {
			start++
		}
		for start < end && counts[codes.At(end-1)] == 0 {
			end--
		}
	}
	if weights = weights[:0]; block.Measures[floor.Measure] != nil {
		weights = append(weights, block.Measures[floor.Measure][start:end]...)
	}
	for len(weights) < end-start {
		weights = append(weights, 1)
	}
	for c, counts := range factors {
		codes := &block.Codes[c]
		for i := range weights {
			weights[i] *= counts[codes.At(start+i)]
		}
	}
	return start, weights
}

func addByCode(totals []float64, block *Block, column, start int, weights []float64) {
	switch codes := &block.Codes[column]; {
	case block.Starts != nil:
		for i, weight := range weights {
			for at := block.Starts[start+i]; at < block.Starts[start+i+1]; at++ {
				totals[codes.At(int(at))] += weight
			}
		}
	case codes.U8 != nil:
		addEach(totals, codes.U8[start:], weights)
	case codes.U16 != nil:
		addEach(totals, codes.U16[start:], weights)
	default:
		addEach(totals, codes.U32[start:], weights)
	}
}

func addEach[C uint8 | uint16 | uint32](totals []float64, codes []C, weights []float64) {
	for row, code := range codes[:len(weights)] {
		totals[code] += weights[row]
	}
}
