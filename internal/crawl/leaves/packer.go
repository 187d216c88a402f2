package leaves

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/apache/arrow-go/v18/arrow"

	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// packer turns chunks of rows into files. One goroutine uses it at a time.
type packer struct {
	packing *Packing
	scratch []uint32

	rows     int
	columns  []column
	numbers  [][]float64
	starts   []uint32
	measures []Measure
	// differs[i][j] says that measures i and j < i were unequal in some row.
	differs [][]bool

	runs         Runs
	spareCodes   []byte
	spareNumbers []float64
}

func (p *packer) add(ctx context.Context, chunk *Chunk) error {
	for c := range chunk.Codes {
		n := chunk.Rows
		if c == 0 && chunk.Starts != nil {
			n = int(chunk.Starts[chunk.Rows])
			for _, start := range chunk.Starts[1:] {
				p.starts = append(p.starts, uint32(len(p.columns[0].data)/max(1, p.columns[0].width))+start)
			}
		}
		codes := chunk.Codes[c].Coded
		if codes == nil {
			p.scratch = slices.Grow(p.scratch[:0], n)[:n]
			p.packing.Code(c, &chunk.Codes[c], p.scratch)
			codes = p.scratch
		}
		p.columns[c].append(codes)
	}
	for i := range chunk.Measures {
		if err := p.addNumbers(i+1, &chunk.Measures[i], chunk.Rows); err != nil {
			return err
		}
	}
	if p.rows += chunk.Rows; p.rows >= p.packing.blockRows {
		return p.flush(ctx)
	}
	return nil
}

func (p *packer) addNumbers(m int, v *Vector, rows int) error {
	start := len(p.numbers[m])
	p.numbers[m] = append(p.numbers[m], arrow.GetData[float64](arrow.GetBytes(v.Words[:rows]))...)
	numbers := p.numbers[m][start:]
	if v.Valid != nil {
		for row := range numbers {
			if v.isNull(row) {
				numbers[row] = math.NaN()
			}
		}
	}
	if p.measures[m].Merge != Add {
		return nil
	}
	return p.measures[m].observe(numbers)
}

// observe widens the measure's range and decimal places to fit the values.
func (m *Measure) observe(numbers []float64) error {
	// Sizes order as their bits do. Subtracting one sends zero to the far end.
	largest, smallest := math.Float64bits(m.Largest), math.Float64bits(m.Smallest)-1
	whole := true
	for _, x := range numbers {
		size := math.Float64bits(x) &^ (1 << 63)
		largest, smallest = max(largest, size), min(smallest, size-1)
		if float64(int64(x)) != x {
			whole = false
		}
	}
	m.Largest, m.Smallest = math.Float64frombits(largest), math.Float64frombits(smallest+1)
	for i := 0; !whole && i < len(numbers) && m.Decimals <= MostDecimals; {
		if scale := math.Pow10(m.Decimals); math.RoundToEven(numbers[i]*scale)/scale == numbers[i] {
			i++
		} else {
			m.Decimals++
		}
	}
	return m.CheckFinite()
}

// CheckFinite refuses a measure whose sum would mean nothing.
func (m *Measure) CheckFinite() error {
	if m.Merge == Add && (math.IsNaN(m.Largest) || math.IsInf(m.Largest, 0)) {
		return fault.Inputf("%s meets a value that is NaN or infinite; leave such rows out with a condition, or make them NULL", m.Name)
	}
	return nil
}

func (p *packer) flush(ctx context.Context) error {
	if p.rows == 0 {
		return nil
	}
	p.arrange()
	file := blockWriter{rows: p.rows}
	for c, codes := range p.columns {
		file.add(codes.data, codes.width)
		p.columns[c].data = codes.data[:0]
	}
	same := make([]int, len(p.numbers))
	for m := range p.numbers {
		same[m] = p.firstEqual(m)
	}
	for m, numbers := range p.numbers {
		if same[m] < m || m == 0 {
			file.repeat(same[m])
			continue
		}
		if !p.runs.Unmoved {
			p.numbers[m], p.spareNumbers = takeEach(p.spareNumbers[:0], numbers, p.runs.Order), numbers
		}
		file.add(arrow.GetBytes(p.numbers[m]), 8)
	}
	file.add(arrow.GetBytes(p.starts), 4)
	for m := range p.numbers {
		p.numbers[m] = p.numbers[m][:0]
	}
	p.rows, p.starts = 0, p.starts[:1]
	return file.write(ctx, p.packing.newFile())
}

// arrange puts the coded columns in runs of the first attribute. The kernel wants them so at
// every degree, and here it is done once.
func (p *packer) arrange() {
	first := p.packing.set.Dimensions
	if first >= len(p.columns) || p.columns[first].width > 1 || len(p.starts) > 1 {
		p.runs.Keep(p.rows)
		return
	}
	groups := p.columns[first].data
	Arrange(&p.runs, groups, int(slices.Max(groups))+1)
	for c := 0; !p.runs.Unmoved && c < len(p.columns); c++ {
		from, to := p.columns[c].data, slices.Grow(p.spareCodes[:0], len(p.columns[c].data))
		switch to = to[:len(from)]; p.columns[c].width {
		case 1:
			to = p.runs.MoveBytes(to, from)
		case 2:
			takeEach(arrow.GetData[uint16](to)[:0], arrow.GetData[uint16](from), p.runs.Order)
		default:
			takeEach(arrow.GetData[uint32](to)[:0], arrow.GetData[uint32](from), p.runs.Order)
		}
		p.columns[c].data, p.spareCodes = to, from
	}
}

// firstEqual compares a measure of this block with the earlier ones. A sum and the sum of its
// absolute values, or two counts, are often the same, and are then stored and added up once.
func (p *packer) firstEqual(m int) int {
	first := m
	for other := m - 1; other >= 0; other-- {
		equal := bytes.Equal(arrow.GetBytes(p.numbers[m]), arrow.GetBytes(p.numbers[other]))
		if other == 0 {
			equal = !slices.ContainsFunc(p.numbers[m], func(x float64) bool { return x != 1 })
		}
		if equal {
			first = other
		} else {
			p.differs[m][other] = true
		}
	}
	return first
}
