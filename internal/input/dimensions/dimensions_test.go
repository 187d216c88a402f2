//go:build cgo

package dimensions

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/input/profile"
)

func orders(t *testing.T) *sqlstage.Table {
	t.Helper()
	var text strings.Builder
	text.WriteString("Order ID,token,Country,store_id,cdn,age,qty,price,lat,tip,day,source,late,is_test\n")
	for i := range 1000 {
		price := fmt.Sprint(float64(i)/10 - 20)
		if i == 999 {
			price = "NaN"
		}
		fmt.Fprintf(&text, "%d,t%d,c%d,%d,%d,%d,%d,%s,%.5f,%.1f,2024-01-%02d,web,%d,%t\n",
			i/3, i, i%7, i%40, i%5, i%100, i%3, price, 40.7+float64(i)/1e5, float64(max(0, i-900))/2, 1+i%28, bits.TrailingZeros(uint(i+1)), i%2 == 0)
	}
	table, err := duckdb.Open(t.Context(), "-", duckdb.Options{Stdin: strings.NewReader(text.String())})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = table.Close() })
	return table
}

func TestDefaults(t *testing.T) {
	table := orders(t)
	choice, err := Choose(t.Context(), table, nil, []string{"sum(price)", "IS_TEST"}, profile.Compared{})
	want := "dimensions: Country, store_id, cdn; left out as like ids: Order ID, token; " +
		"left out as numbers or times: age, qty, lat, tip, day, late; left out as constant: source"
	if err != nil || !slices.Equal(choice.Names, []string{"Country", "store_id", "cdn"}) || !strings.HasPrefix(choice.Notes[0], want) {
		t.Errorf("got %q, %q, %v", choice.Names, choice.Notes, err)
	}
	if _, err := Choose(t.Context(), table, nil, []string{"country = store_id or cdn or is_test"}, profile.Compared{}); !errors.Is(err, cube.ErrInput) {
		t.Errorf("with nothing categorical left, got %v", err)
	}
}

func TestBins(t *testing.T) {
	table := orders(t)
	for named, want := range map[string]string{
		"AGE":   "20 to 39: 200; 40 to 59: 200; 60 to 79: 200; 80 and over: 200; under 20: 200",
		"age:2": "50 and over: 500; under 50: 500",
		"price": "NULL: 1; 0 to under 20: 200; 20 to under 40: 200; 40 to under 60: 200; 60 and over: 199; under 0: 200",
		"lat:2": "40.705 and over: 500; under 40.705: 500",
		"tip":   "0.5 and over: 99; under 0.5: 901",
		"qty":   "0: 334; 1: 333; 2: 333",
		"qty:3": "1: 333; 2 and over: 333; under 1: 334",
	} {
		choice, err := Choose(t.Context(), table, []string{named}, nil, profile.Compared{})
		if err != nil {
			t.Fatal(err)
		}
		view, err := choice.Table.View(t.Context(), nil, cube.Features{Attributes: choice.Names, Measures: []string{"count(*)"}})
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, row := range view.Rows {
			got = append(got, fmt.Sprint(row[0], ": ", row[1]))
		}
		if strings.Join(got, "; ") != want {
			t.Errorf("%s: got %q, want %s", named, got, want)
		}
	}
}

func TestNamesThatNeedNoQuery(t *testing.T) {
	table := orders(t)
	if err := table.Close(); err != nil { // any query now fails
		t.Fatal(err)
	}
	choice, err := Choose(t.Context(), table, []string{"country", " order id", "age:exact", "day", "Country"}, nil, profile.Compared{})
	if err != nil || !slices.Equal(choice.Names, []string{"Country", "Order ID", "age", "day"}) || len(choice.Notes) > 0 {
		t.Errorf("got %q, %q, %v", choice.Names, choice.Notes, err)
	}
	for _, wrong := range [][]string{{"contry"}, {"country:3"}, {"age:1"}, {"age:many"}} {
		if _, err := Choose(t.Context(), table, wrong, nil, profile.Compared{}); !errors.Is(err, cube.ErrInput) {
			t.Errorf("%q: got %v", wrong, err)
		}
	}
}
