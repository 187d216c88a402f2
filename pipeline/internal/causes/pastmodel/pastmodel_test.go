package pastmodel

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/testkit/memcube"
	"github.com/hocabeam/hocabeam/ram/ramtest"
)

// The tables have five years of months, and the last December is tested.
const firstMonth, months, shops = 2019 * 12, 60, 12

// byMonth is a table whose dates need no cutting into periods.
type byMonth struct{ cube.Cube }

func (m byMonth) View(ctx context.Context, region cube.Region, features cube.Features) (*cube.Table, error) {
	features.Periods = nil
	return m.Cube.View(ctx, region, features)
}

func monthly(t *testing.T, rows func(month int, date string) string) (*calendar.Coverage, string) {
	t.Helper()
	var csv strings.Builder
	csv.WriteString("month,shop,amount\n")
	for m := range months {
		csv.WriteString(rows(m, fmt.Sprintf("%d-%02d-01", 2019+m/12, 1+m%12)))
	}
	table := byMonth{memcube.CSV(t, csv.String())}
	days, err := calendar.New(table.Schema(), "month", "", "")
	if err != nil {
		t.Fatal(err)
	}
	coverage, err := days.Survey(t.Context(), table)
	if err != nil {
		t.Fatal(err)
	}
	return coverage, csv.String()
}

func setting(t *testing.T, forecast bool) *Setting {
	t.Helper()
	coverage, _ := monthly(t, func(_ int, date string) string { return date + ",a,1\n" })
	test, _ := calendar.ParseSpan("2023-12")
	control := new(test.Previous())
	if forecast {
		control = nil
	}
	past := coverage.Past(test, control, calendar.Reach{Recent: 48, Years: 4})
	return &Setting{Past: past, Amount: "amount", Sets: []int{0, 1, 1}, OddsAgainst: ForecastOdds, Material: 0.001}
}

// seriesOf takes a month's amount, and its number of rows of equal size.
func seriesOf(s *Setting, of func(month int) (amount, rows float64)) Series {
	series := make(Series, len(s.Windows))
	for w, window := range s.Windows {
		if x, n := of(int(window.First - firstMonth)); n > 0 {
			series[w] = Sums{rows: n, amount: x, grossAmount: math.Abs(x), amountSquares: x * x / n}
		}
	}
	return series
}

// world has shops that grow by 1% a month. The first doubles each December, and factor changes the last month.
func world(s *Setting, random *rand.Rand, factor map[int]float64) (atoms []Series) {
	for shop := range shops {
		atoms = append(atoms, seriesOf(s, func(month int) (float64, float64) {
			x := float64(100+20*shop) * math.Exp(0.01*float64(month)+0.03*random.NormFloat64())
			if shop == 0 && month%12 == 11 {
				x *= 2
			}
			if f, changed := factor[shop]; changed && month == months-1 {
				x *= f
			}
			return x, 1
		}))
	}
	return atoms
}

func judge(s *Setting, atoms []Series, admitted ...int) (*Judge, []Verdict, []int) {
	whole := make(Series, len(s.Windows))
	var candidates []Candidate
	for i, atom := range atoms {
		whole.add(atom)
		candidates = append(candidates, Candidate{Degree: 1, Atoms: []int{i}, Admitted: slices.Contains(admitted, i)})
	}
	j := NewJudge(s, whole)
	verdicts := j.Select(atoms, candidates)
	var picked []int
	for i, v := range verdicts {
		if v.Picked {
			picked = append(picked, i)
		}
	}
	return j, verdicts, picked
}

func TestASeasonIsUsualAndADepartureFromItIsNot(t *testing.T) {
	s, random := setting(t, false), rand.New(rand.NewPCG(1, 2))
	s.OddsAgainst = 50
	for factor, usual := range map[float64]bool{1: true, 1.1: true, 2: false, 0.5: false} {
		_, verdicts, _ := judge(s, world(s, random, map[int]float64{0: factor}), 0)
		if v := verdicts[0]; v.Usual() != usual || v.Picked == usual || usual && v.Cycle() != calendar.SameSeason {
			t.Errorf("at %v times its December: %+v", factor, v)
		}
	}
}

func TestPlantedMonthsAreFoundAndQuietOnesAreQuiet(t *testing.T) {
	const trials = 200
	s, random := setting(t, true), rand.New(rand.NewPCG(3, 4))
	var alarms, found, covered int
	for trial := range trials {
		j, _, picked := judge(s, world(s, random, nil))
		alarms += min(1, len(picked))
		if whole, reach := j.Whole(); math.Abs(whole.Effect) <= reach {
			covered++
		}
		_, _, picked = judge(s, world(s, random, map[int]float64{trial % shops: 0.7}))
		if slices.Contains(picked, trial%shops) {
			found++
		}
	}
	t.Logf("of %d: %d false alarms, %d found, %d covered", trials, alarms, found, covered)
	if alarms > trials*15/100 || found < trials*95/100 || covered < trials*88/100 {
		t.Errorf("of %d: %d false alarms, %d found, %d covered", trials, alarms, found, covered)
	}
}

func TestTheForecastHasSeasonAndTrend(t *testing.T) {
	s := setting(t, true)
	truth := func(month int) float64 { return 100 * math.Pow(1.02, float64(month)) * float64(1+month%12/11) }
	series := seriesOf(s, func(month int) (float64, float64) { return truth(month), 1 })
	series[s.Comparisons[0].Test][amount] = 1
	got := NewJudge(s, series).Forecast(series).Amount[1]
	if want := truth(months - 1); math.Abs(got/want-1) > 0.02 {
		t.Errorf("expected %v, and the closed form has %v", got, want)
	}
}

func TestOneOrderIsNoMiracleButManyAre(t *testing.T) {
	s, random := setting(t, true), rand.New(rand.NewPCG(5, 6))
	for orders, want := range map[float64]bool{1: false, 2: false, 40: true} {
		rest := seriesOf(s, func(int) (float64, float64) {
			n := distuv.Poisson{Lambda: 400, Src: random}.Rand()
			return n, n
		})
		newcomer := seriesOf(s, func(month int) (float64, float64) {
			n := orders * float64(month/(months-1))
			return n, n
		})
		if _, _, picked := judge(s, []Series{rest, newcomer}); slices.Equal(picked, []int{1}) != want {
			t.Errorf("with %v first orders, %v are picked", orders, picked)
		}
	}
}

func TestALaunchIsNoSeason(t *testing.T) {
	s, random := setting(t, true), rand.New(rand.NewPCG(7, 8))
	atoms := world(s, random, nil)
	atoms[1] = seriesOf(s, func(month int) (float64, float64) {
		open := float64(min(1, month/(months-13))) // since the December before
		return open * 300 * math.Exp(0.03*random.NormFloat64()), open
	})
	j, _, picked := judge(s, atoms)
	if expected := j.Forecast(atoms[1]).Amount[1]; slices.Contains(picked, 1) || math.Abs(expected/300-1) > 0.1 {
		t.Errorf("%v are picked, and %v is expected of a shop that sells 300", picked, expected)
	}
}

func TestTheRegionThatChangedWinsOverItsParentAndItsPart(t *testing.T) {
	s, random := setting(t, true), rand.New(rand.NewPCG(9, 10))
	atoms := world(s, random, map[int]float64{3: 1.6, 4: 1.6})
	j, _, _ := judge(s, atoms)
	verdicts := j.Select(atoms, []Candidate{
		{Degree: 1, Atoms: []int{3, 4, 5, 6}}, {Degree: 2, Atoms: []int{3, 4}}, {Degree: 2, Atoms: []int{4}},
	})
	if verdicts[0].Picked || !verdicts[1].Picked || verdicts[2].Picked {
		t.Errorf("the verdicts are %+v", verdicts)
	}
}

func TestForecastsOfPartsAddUpToTheWhole(t *testing.T) {
	s := setting(t, true)
	atoms := world(s, rand.New(rand.NewPCG(11, 12)), nil)
	j, _, _ := judge(s, atoms)
	whole, sum := j.Forecast(j.whole), 0.0
	for _, f := range j.Reconciled(atoms, whole) {
		sum += f.Amount[1]
	}
	if math.Abs(sum/whole.Amount[1]-1) > 1e-12 {
		t.Errorf("the parts add up to %v, and the whole is %v", sum, whole.Amount[1])
	}
}

func TestScreenKeepsTheContract(t *testing.T) {
	_, csv := monthly(t, func(m int, date string) string {
		return fmt.Sprintf("%s,a,%d\n%[1]s,b,%[3]d\n%[1]s,c,%[4]d\n", date, 50+m%7, 30+40*(m/(months-1)), m%5-1)
	})
	ramtest.Run(t, Screen{Setting: *setting(t, true), Time: "month"}, byMonth{memcube.CSV(t, csv)}, "shop")
}

func TestAMoveBeyondAllEarlierOnesIsNotUsual(t *testing.T) {
	for widest, usual := range map[float64]bool{0.2: false, 0.6: true} {
		if c := (Case{forecast: forecast{move: 0.5, z: 1.5, widestMiss: widest}}); c.Usual() != usual {
			t.Errorf("after a miss of %v, usual is %v", widest, c.Usual())
		}
	}
}
