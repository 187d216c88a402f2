package formula_test

import (
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

func TestOnlySumsGrowWithRows(t *testing.T) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "x", Kind: cube.KindFloat},
		{Name: "y", Kind: cube.KindFloat}}}
	for text, want := range map[string]bool{
		"sum(x) - sum(y)": true, "count(DISTINCT x)": true, "avg(x) * count(*)": true,
		"avg(x)": false, "1 - sum(x)/sum(y)": false, "median(x)": false, "sum(x)/count(DISTINCT y)": false,
	} {
		f, err := formula.Parse(text, schema)
		if err != nil || f.GrowsWithRows() != want {
			t.Errorf("%s: want %v; %v", text, want, err)
		}
	}
}
