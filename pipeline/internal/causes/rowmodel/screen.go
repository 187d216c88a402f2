package rowmodel

import (
	"math"
	"strconv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/sides"
	"github.com/hocabeam/hocabeam/internal/stats/noise"
	"github.com/hocabeam/hocabeam/ram"
)

func init() {
	ram.Register(ram.Descriptor{Name: "causes screen", Doc: "Lists the regions that may be causes.", Example: Screen{}, Unlisted: true})
}

// Screen is the model with which a crawl finds the regions that may be causes. It takes each row
// for independent, which can only overrate the evidence. It also lists the regions of degree 1, the large ones first.
type Screen struct {
	Rules
	// Side is SQL for a row's [sides.Split.Attribute].
	Side string `json:"side"`
}

// The signals by which a crawl prunes and ranks. The moments follow them.
const (
	RowsSignal     = "hocabeam_rows"
	InterestSignal = "hocabeam_interest"
)

// LargeRegions is about the most regions of one dimension that are listed for their size.
const LargeRegions = 200

func momentSignal(side sides.Side, i int) string {
	return "hocabeam_moment_" + strconv.Itoa(int(side)*Width+i)
}

// Plan implements [ram.Model].
func (s Screen) Plan(cube.Schema) (ram.Plan, error) {
	measures := Aggregates(s.Parts())
	signals := []ram.Signal{{Name: RowsSignal, Apriori: true, Pushdown: []ram.Term{{Measure: measures[0]}}}, {Name: InterestSignal}}
	for _, side := range sides.Both {
		for i := range Width {
			signals = append(signals, ram.Signal{Name: momentSignal(side, i)})
		}
	}
	return ram.Plan{
		Features: cube.Features{Attributes: []string{s.Side}, Measures: measures},
		Signals:  signals,
		Prepare: func(population *cube.Table) (ram.Evaluate, error) {
			whole, _ := s.read(population)
			j := NewJudge(s.Rules, whole)
			return func(region cube.Region, features *cube.Table, out *ram.Result) error {
				inside, count := s.read(features)
				out.Set(RowsSignal, count)
				if interest := j.interest(len(region), inside); interest > 0 {
					out.Set(InterestSignal, interest)
					for i, signal := range signals[2:] {
						out.Set(signal.Name, inside[i/Width][i%Width])
					}
				}
				return nil
			}, nil
		},
	}, nil
}

func (s Screen) read(features *cube.Table) (sums Sums, count float64) {
	for _, row := range features.Rows {
		s.Add(&sums, row[0], row[1:])
		count += row[1].Float()
	}
	return sums, count
}

// interest is positive for a region to list, and larger for one to list sooner.
func (j *Judge) interest(degree int, inside Sums) float64 {
	gross := func(s *Sums) float64 { return s[test].gross() + s[control].gross() }
	if degree == 0 || degree == 1 && (inside.Rows()*LargeRegions >= j.whole.Rows() || gross(&inside)*LargeRegions > gross(&j.whole)) {
		return math.MaxFloat64
	}
	switch best, byMix := j.Case(Suspect{Degree: degree}, inside, j.whole); {
	case best.Possible():
		return best.Margin() + math.Log(noise.OddsAgainst)
	case byMix.Possible():
		return 1e-9 // no cause, but it may show that a smaller region is none either
	case degree == 1:
		return 1e-10 // a sibling
	}
	return 0
}

// SumsOf reads a cell of a screen's result.
func SumsOf(cell cube.Cell) (sums Sums) {
	for i, value := range cell.Measures[2:] {
		sums[i/Width][i%Width] = value.Float()
	}
	return sums
}
