package pastmodel

import (
	"math"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{
		Name: "past screen", Doc: "Lists the regions that may have left their past.", Unlisted: true,
		Example: Screen{Time: "day", Setting: Setting{Amount: "amount", Past: calendar.Past{
			Windows:     []calendar.Window{{First: 1, Last: 1}, {}},
			Comparisons: []calendar.Comparison{{Baseline: []int{1}}},
		}}},
	})
}

// Screen is the model with which a crawl finds the regions that may have left their past. It also lists those
// of degree 1, with their forecasts.
type Screen struct {
	Setting
	// Time is the column of times.
	Time string `json:"time"`
}

// The signals by which a crawl prunes and ranks.
const (
	SupportSignal  = "hocabeam_support"
	InterestSignal = "hocabeam_interest"
)

var otherSignals = []string{
	"hocabeam_shift", "hocabeam_rows", "hocabeam_gross",
	"hocabeam_amount", "hocabeam_expected_amount", "hocabeam_volume", "hocabeam_expected_volume",
}

// Listed is a cell of a screen's result.
type Listed struct {
	// Suspect says that it may have left its past, by about the factor whose logarithm is Shift.
	Suspect bool
	Shift   float64
	Forecast
}

// Read reads a cell.
func Read(cell cube.Cell) Listed {
	m := func(i int) float64 { return cell.Measures[2+i].Float() }
	return Listed{
		Suspect: !cell.Measures[2].IsNull(), Shift: m(0),
		Forecast: Forecast{Rows: m(1), Gross: m(2), Amount: [2]float64{m(3), m(4)}, Volume: [2]float64{m(5), m(6)}},
	}
}

// Plan implements [ram.Model].
func (s Screen) Plan(schema cube.Schema) (ram.Plan, error) {
	periods, err := calendar.New(schema, s.Time, s.Unit, "")
	if err != nil {
		return ram.Plan{}, err
	}
	// A region may be large only now, or only before.
	mass := "abs(" + s.Amount + ")"
	if s.ratio() {
		mass = s.Volume
	}
	var terms []ram.Term
	measures := s.Aggregates()
	for _, w := range []int{s.Comparisons[0].Test, s.Comparisons[0].Baseline[0]} {
		inWindow := periods.Between(s.Windows[w].First, s.Windows[w].Last)
		measures = append(measures, "sum(CASE WHEN "+inWindow+" THEN "+mass+" ELSE 0e0 END)")
		terms = append(terms, ram.Term{Measure: measures[len(measures)-1], Share: true})
	}
	plan := ram.Plan{
		Features: periods.Features(measures...),
		Signals:  []ram.Signal{{Name: SupportSignal, Apriori: true, Pushdown: terms}, {Name: InterestSignal}},
	}
	for _, name := range otherSignals {
		plan.Signals = append(plan.Signals, ram.Signal{Name: name})
	}
	plan.Prepare = func(population *cube.Table) (ram.Evaluate, error) {
		reader := s.Reader()
		read := func(features *cube.Table) Series {
			series := make(Series, len(s.Windows))
			for _, row := range features.Rows {
				reader.Add(series, periods.Number(row[0]), row[1:])
			}
			return series
		}
		j := NewJudge(&s.Setting, read(population))
		return func(region cube.Region, features *cube.Table, out *ram.Result) error {
			j.screen(len(region), read(features), out)
			return nil
		}, nil
	}
	return plan, nil
}

// support is a region's share of what the crawl prunes by.
func (j *Judge) support(s Series) (support float64) {
	mass := grossAmount
	if j.ratio() {
		mass = volume
	}
	for _, w := range []int{j.now, j.before} {
		if j.whole[w][mass] > 0 {
			support = max(support, s[w][mass]/j.whole[w][mass])
		}
	}
	return support
}

func (j *Judge) screen(degree int, inside Series, out *ram.Result) {
	out.Set(SupportSignal, j.support(inside))
	if degree <= 1 {
		f := j.Forecast(inside)
		for i, x := range []float64{f.Rows, f.Gross, f.Amount[0], f.Amount[1], f.Volume[0], f.Volume[1]} {
			out.Set(otherSignals[1+i], x)
		}
		out.Set(InterestSignal, math.MaxFloat64)
	}
	if degree == 0 {
		return
	}
	outside := j.whole.Minus(inside)
	// Without the rows of another finding, the case may be stronger.
	const leeway = 2
	if c := j.Weigh(inside, outside); j.admits(c, j.logOdds(degree, inside)-leeway, inside, outside) {
		out.Set(otherSignals[0], c.shift())
		if degree > 1 {
			out.Set(InterestSignal, j.interest(c, degree, inside))
		}
	}
}
