package render

import (
	"bufio"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func printed(write func(*bufio.Writer, int), screen int) string {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	write(w, screen)
	_ = w.Flush()
	return text.String()
}

func TestNarrowScreenGivesALongNameItsOwnLine(t *testing.T) {
	named := func(name string, x float64) cube.Cell {
		return cube.Cell{Region: cube.Region{{Dimension: "d", Value: cube.Text(name)}}, Measures: []cube.Value{cube.Float(x), cube.Float(1)}}
	}
	listing := Listing{
		Schema:  cube.Schema{Measures: []cube.Measure{{Name: "sum", Kind: cube.KindFloat}, {Name: "second_thought", Kind: cube.KindFloat}}},
		Regions: []cube.Cell{named("short", 1234), named("a_name_that_is_far_too_long", 5)},
		Columns: []Column{{Signal: "sum"}, {Signal: "second_thought", Spare: 1}},
	}
	want := `region     sum
d=short  1,234
d=a_name_that_is_far_too_long
             5

No room for second_thought;
--format csv has all columns.
`
	if got := printed(listing.Text, 30); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestAnyTableFitsAndLosesNothing(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		table, screen := &cube.Table{Rows: make([][]cube.Value, 1+r.IntN(4))}, 44+r.IntN(80)
		var words []string
		for c := range 1 + r.IntN(12) {
			kind := []cube.Kind{cube.KindInt, cube.KindText}[r.IntN(2)]
			table.Columns = append(table.Columns, cube.Column{Name: "c" + strconv.Itoa(c), Kind: kind})
			for i := range table.Rows {
				value := cube.Int(r.Int64N(1e12))
				if words = append(words, value.String()); kind == cube.KindText {
					value = cube.Text(strings.Repeat("語 word ", r.IntN(20)) + value.String())
				}
				table.Rows[i] = append(table.Rows[i], value)
			}
		}
		text := printed(Table{Table: table}.Text, screen)
		for line := range strings.Lines(text) {
			if widths.StringWidth(strings.TrimSuffix(line, "\n")) > screen {
				t.Fatalf("seed %d: wider than %d:\n%s", seed, screen, text)
			}
		}
		for _, word := range words {
			if !strings.Contains(text, word) {
				t.Fatalf("seed %d: %s is missing:\n%s", seed, word, text)
			}
		}
	}
}

func TestWrapKeepsACureWhole(t *testing.T) {
	if got := Wrap("- ", "read it with --types 'Order  Date=date' instead", "  ", 24); got != "- read it with\n  --types 'Order  Date=date'\n  instead" {
		t.Errorf("got\n%s", got)
	}
}
