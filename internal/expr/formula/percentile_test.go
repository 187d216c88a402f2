package formula

import (
	"fmt"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

func TestPercentilesAreRecognizedOnlyWhereCertain(t *testing.T) {
	for text, want := range map[string]string{
		"MEDIAN(a + b) filter (where c)":                            "a + b {5 10 false}",
		"quantile_cont(coalesce(a, 0), .95)":                        "coalesce(a, 0) {95 100 false}",
		"quantile(a, 1)":                                            "a {1 1 true}",
		"percentile_disc(0.25) within group (order by a)":           "a {25 100 true}",
		"percentile_cont(0.9) within group (order by a desc)":       "",
		"percentile_cont(0.9) within group (order by a nulls last)": "",
		"quantile_cont(a, 0.9 order by a desc)":                     "",
		"quantile_cont(a order by b, 0.9)":                          "",
		"quantile_cont(a, [0.1, 0.9])":                              "",
		"quantile_cont(a, -0.9)":                                    "",
		"quantile_cont(a, 1.5)":                                     "",
		"quantile_cont(a, 1/3)":                                     "",
		"quantile(coalesce(a, 1))":                                  "",
		"median(distinct a)":                                        "",
		"approx_quantile(a, 0.5)":                                   "",
		"max(median)":                                               "",
	} {
		f, err := Parse(text, cube.Schema{})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		if values, rank, ok := f.Aggregates[0].Percentile(); ok {
			got = fmt.Sprintf("%s %v", strings.TrimSpace(values), rank)
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}
