//go:build cgo

package sqlstage_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
)

const visits = `device,country,seen,cost,clicks,user
phone,FR,2024-03-30 23:30:00,3,1,ann
phone,,2024-03-31 10:00:00,5,0,bob
phone,FR,2024-03-31 22:30:00,-1,4,ann
it's *,US,2024-04-01 00:00:00,,2,cy
`

func openVisits(t *testing.T) *sqlstage.Table {
	t.Helper()
	table, err := duckdb.Open(t.Context(), testenv.File(t, "visits.csv", visits), duckdb.Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = table.Close() })
	table, err = table.Define(t.Context(), sqlstage.Definition{
		Columns:  []sqlstage.Derived{{Name: "is mobile", SQL: "device = 'phone'"}},
		Measures: []cube.Measure{{Name: "cpc", Formula: "sum(cost)/sum(clicks)"}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestViewOfBaseTable(t *testing.T) {
	table := openVisits(t)
	for _, c := range []struct{ region, attributes, measures, want string }{
		{"", "", "sum(cost);count(*);count(cost);avg(clicks);cpc", "[[7 4 3 1.75 1]]"},
		{"device=phone", "Country", "cpc;min(cost);max(user)", "[[NULL NULL 5 bob] [FR 0.4 -1 ann]]"},
		{"country=NULL", "", "sum(cost)", "[[5]]"},
		{"device=it's *", "", "sum(cost);avg(cost)", "[[0 NULL]]"},
		{"device=tablet", "", "sum(cost)", "[]"},
		{"", "is mobile", "count(distinct user);median(clicks)", "[[false 1 2] [true 2 1]]"},
		{"", "", "sum(cost) filter (where clicks > 0);count_if(cost < 0);sum(clicks > 1)", "[[2 1 2]]"},
		{"", "period(seen, 'day', 'Europe/Paris')", "count(*)", "[[2024-03-31 2] [2024-04-01 2]]"},
		{"user=cy", "period(seen, 'hour', 'Asia/Kolkata')", "count(*)", "[[2024-03-31 23:30:00 1]]"},
	} {
		region, err := cube.ParseRegion(c.region, table.Schema())
		if err != nil {
			t.Fatal(err)
		}
		features := cube.Features{Measures: strings.Split(c.measures, ";")}
		if c.attributes != "" {
			features.Attributes = []string{c.attributes}
		}
		view, err := table.View(t.Context(), region, features)
		if err != nil {
			t.Errorf("%+v: %v", c, err)
		} else if got := fmt.Sprint(view.Rows); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestMistakesInMeasuresNameTheirCure(t *testing.T) {
	table := openVisits(t)
	for measure, want := range map[string]string{
		"sum(clics)":                   `did you mean "clicks"?`,
		"cost":                         "such as sum(cost)",
		"round(cost)":                  "is not an aggregate",
		"sum(seen)":                    "cannot be added up",
		"sum(cost)); DROP TABLE input": "closes nothing",
	} {
		_, err := table.View(t.Context(), nil, cube.Features{Measures: []string{measure}})
		if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want an input error with %q", measure, err, want)
		}
	}
}
