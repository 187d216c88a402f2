package pastmodel

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
)

// Each row brings an amount to the metric's numerator, and a volume to a ratio's denominator.
const (
	rows = iota
	amount
	grossAmount
	amountSquares
	volume
	volumeSquares
	width
)

// Sums are the totals of some rows in one window.
type Sums [width]float64

// Series has them for each window.
type Series []Sums

// Plus returns the series of both sets of rows.
func (s Series) Plus(other Series) Series {
	sum := append(Series(nil), s...)
	sum.add(other)
	return sum
}

func (s Series) add(other Series) {
	for w := range s {
		for i := range s[w] {
			s[w][i] += other[w][i]
		}
	}
}

// Minus returns the series without some of its rows. Where none is left, neither is any rounding.
func (s Series) Minus(part Series) Series {
	rest := make(Series, len(s))
	for w := range s {
		for i := 0; i < width && s[w][rows] > part[w][rows]; i++ {
			rest[w][i] = s[w][i] - part[w][i]
		}
	}
	return rest
}

// Setting is what a search is told before it sees any sums.
type Setting struct {
	calendar.Past
	// Amount and Volume are SQL that is never NULL. A sum has no Volume.
	Amount string `json:"amount"`
	Volume string `json:"volume,omitempty"`
	// Sets counts the grouping sets by degree.
	Sets []int `json:"sets"`
	// OddsAgainst are the prior odds against there being a finding of a given degree.
	OddsAgainst float64 `json:"odds_against"`
	// Material is the part of the metric by which a finding must at least depart from its forecast.
	Material float64 `json:"material"`
	// MinSupport is the least share of the amounts or the volumes that a finding holds, now or in its baseline.
	MinSupport float64 `json:"min_support,omitempty"`
}

func (s *Setting) ratio() bool { return s.Volume != "" }

// Aggregates returns the SQL of the [Sums].
func (s *Setting) Aggregates() []string {
	aggregates := []string{
		rows:          "count(*)",
		amount:        "sum(" + s.Amount + ")",
		grossAmount:   "sum(abs(" + s.Amount + "))",
		amountSquares: "sum(" + s.Amount + " * " + s.Amount + ")",
	}
	if s.ratio() {
		aggregates = append(aggregates, "sum("+s.Volume+")", "sum("+s.Volume+" * "+s.Volume+")")
	}
	return aggregates
}

// Reader adds periods to the windows that hold them.
type Reader struct {
	*Setting
	windows map[int64][]int
}

// Reader returns one for the setting's windows.
func (s *Setting) Reader() Reader {
	r := Reader{s, map[int64][]int{}}
	for i, w := range s.Windows {
		for period := w.First; period <= w.Last; period++ {
			r.windows[period] = append(r.windows[period], i)
		}
	}
	return r
}

// Add takes the values of the [Setting.Aggregates] in a period.
func (r Reader) Add(to Series, period int64, values []cube.Value) {
	count := volume
	if r.ratio() {
		count = width
	}
	for _, w := range r.windows[period] {
		for i, value := range values[:count] {
			if !value.IsNull() {
				to[w][i] += value.Float()
			}
		}
	}
}

// aspect is a way in which rows can change.
type aspect int

const (
	// ofSum is their amount, ofRate their amount for each unit of volume, and ofVolume their volume.
	ofSum aspect = iota
	ofRate
	ofVolume
)

// view is a series in one aspect. Each window has a total, which is its level times its exposure.
type view struct {
	total, gross, squares, exposure []float64
	// soft is the level below which changes count in amount, and above which they count in proportion.
	soft float64
	// whole says that the totals are whole numbers.
	whole bool
}

func (s *Setting) view(series Series, a aspect) *view {
	n := len(series)
	all := make([]float64, 4*n)
	v := &view{total: all[:n], gross: all[n : 2*n], squares: all[2*n : 3*n], exposure: all[3*n:], whole: true}
	var size, exposure float64
	signed := false
	for w, sums := range series {
		v.total[w], v.gross[w], v.squares[w] = sums[amount], sums[grossAmount], sums[amountSquares]
		v.exposure[w] = s.Windows[w].Size
		switch a {
		case ofRate:
			v.exposure[w] = sums[volume]
		case ofVolume:
			v.total[w], v.gross[w], v.squares[w] = sums[volume], sums[volume], sums[volumeSquares]
		case ofSum:
		}
		size += math.Abs(v.total[w])
		exposure += v.exposure[w]
		v.whole = v.whole && v.total[w] == math.Round(v.total[w])
		signed = signed || v.total[w] < 0
	}
	const nearZero = 0.02
	if v.soft = size / exposure; !signed {
		v.soft *= nearZero
	}
	if !(v.soft > 0) {
		v.soft = 1
	}
	return v
}

// level is NaN for a rate without any volume.
func (v *view) level(window int) float64 {
	if !(v.exposure[window] > 0) {
		return math.NaN()
	}
	return v.total[window] / v.exposure[window]
}

// scaled is about the logarithm of a level, but also serves for zeros and losses.
func (v *view) scaled(level float64) float64 { return math.Asinh(level / v.soft) }

func (v *view) unscaled(y float64) float64 { return v.soft * math.Sinh(y) }
