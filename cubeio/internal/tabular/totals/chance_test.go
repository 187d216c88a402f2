package totals

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

// TestOrdinaryTablesKeepTheirRows tries what makes sums come out by chance: few rows, small or
// round numbers, heavy tails, missing labels and products that are called Total.
func TestOrdinaryTablesKeepTheirRows(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	numbers := []func() float64{
		func() float64 { return float64(random.IntN(4)) },
		func() float64 { return float64(1 + random.IntN(20)) },
		func() float64 { return float64(50 * (1 + random.IntN(10))) },
		func() float64 { return math.Round(100 / math.Sqrt(random.Float64()) / random.Float64()) },
		func() float64 { return math.Round(30 * random.NormFloat64()) },
	}
	const tables = 30_000
	warned := 0
	for range tables {
		table := Table{Rows: 3 + random.IntN(1<<random.IntN(7)), Starts: []int{0}}
		for range 1 + random.IntN(3) {
			label := Label{Values: strings.Split("a,b,c,d,e,f,g,h", ",")[:2+random.IntN(7)]}
			if table.Rows > 12 && random.IntN(3) == 0 {
				label.Values[0] = []string{"", "Total Care", "All Stars"}[random.IntN(3)]
			}
			for range table.Rows {
				label.Codes = append(label.Codes, uint32(random.IntN(len(label.Values))))
			}
			table.Labels = append(table.Labels, label)
		}
		for range 1 + random.IntN(3) {
			measure, draw := Measure{Unit: 1}, numbers[random.IntN(len(numbers))]
			for range table.Rows {
				measure.Values = append(measure.Values, draw())
			}
			table.Measures = append(table.Measures, measure)
		}
		lost, doubtful := Find(table)
		if len(lost) > 0 {
			t.Fatalf("lost the rows %v of %v", lost, table)
		}
		warned += min(len(doubtful), 1)
	}
	if t.Logf("%d of %d tables had a warning", warned, tables); warned > tables/100 {
		t.Fail()
	}
}

// TestEventsKeepTheirRows has brands that are named like totals, and quantities that are mostly 1,
// so that thousands of rows are the sum of one or two others.
func TestEventsKeepTheirRows(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 150 {
		table := Table{Rows: 30 << random.IntN(8), Starts: []int{0}, Labels: make([]Label, 2), Measures: []Measure{{Unit: 1}}}
		brands, baskets := &table.Labels[0], &table.Labels[1]
		brands.Values = []string{[]string{"National", "All", "Total", "Total Care", "a Total", ""}[random.IntN(6)], "a", "b"}[:2+random.IntN(2)]
		size := 2 + random.IntN(4)
		for row := range table.Rows {
			if row%size == 0 {
				baskets.Values = append(baskets.Values, fmt.Sprint(row))
			}
			brands.Codes, baskets.Codes = append(brands.Codes, uint32(random.IntN(len(brands.Values)))), append(baskets.Codes, uint32(row/size))
			table.Measures[0].Values = append(table.Measures[0].Values, float64(1+random.IntN(7)/5*random.IntN(3)))
		}
		if lost, _ := Find(table); len(lost) > 0 {
			t.Errorf("%d of %d rows of the brand %q are lost", len(lost), table.Rows, brands.Values[0])
		}
	}
}
