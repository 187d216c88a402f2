package slicing

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
)

// tableOf takes a negative number for NULL.
func tableOf(names []string, rows ...[]int64) *cube.Table {
	table := &cube.Table{}
	for _, name := range names {
		table.Columns = append(table.Columns, cube.Column{Name: name, Kind: cube.KindInt})
	}
	for _, numbers := range rows {
		row := make([]cube.Value, len(numbers))
		for i, n := range numbers {
			if n >= 0 {
				row[i] = cube.Int(n)
			}
		}
		table.Rows = append(table.Rows, row)
	}
	table.Sort(1)
	return table
}

func TestMergeIsSQLsJoinExceptThatNullKeysMatch(t *testing.T) {
	left := tableOf([]string{"day", "sales"}, []int64{-1, 5}, []int64{1, 10}, []int64{2, 20})
	right := tableOf([]string{"day", "cost"}, []int64{-1, 4}, []int64{2, 7}, []int64{3, 8}, []int64{4, 9})
	both := [][]int64{{-1, 4, 5}, {2, 7, 20}}
	leftOnly := [][]int64{{1, -1, 10}}
	rightOnly := [][]int64{{3, 8, -1}, {4, 9, -1}}
	for _, c := range []struct {
		keepLeft, keepRight bool
		rows                [][]int64
	}{
		{false, false, both},
		{true, false, slices.Concat(both, leftOnly)},
		{false, true, slices.Concat(both, rightOnly)},
		{true, true, slices.Concat(both, leftOnly, rightOnly)},
	} {
		join := Join{Keys: 1, KeepLeft: c.keepLeft, KeepRight: c.keepRight, Order: []int{1, 0}}
		got, want := join.Merge(left, right), tableOf([]string{"day", "cost", "sales"}, c.rows...)
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("%+v:\ngot  %v\nwant %v", join, got, want)
		}
	}
}

func TestAFloorLiesJustBelowItsThreshold(t *testing.T) {
	population := tableOf([]string{"side", "rows"}, []int64{1, 300}, []int64{2, 700})
	side := func(n int64) map[int]cube.Value { return map[int]cube.Value{0: cube.Int(n)} }
	for _, c := range []struct {
		term Term
		want float64
	}{
		{Term{}, 0.1},
		{Term{Share: true}, 100},
		{Term{Share: true, Where: side(1)}, 30},
		{Term{Share: true, Where: side(3)}, math.NaN()}, // no region has a share of nothing
	} {
		got, possible := Gate{Least: 0.1}.Floor(c.term, population, 1)
		if possible == math.IsNaN(c.want) || got >= c.want || got < c.want*(1-1e-6) {
			t.Errorf("%+v: got %v, %v, want just below %v", c.term, got, possible, c.want)
		}
	}
}

func TestItemsDecodeToTheRegionThatTheyNumber(t *testing.T) {
	dimensions := []cube.Column{{Name: "zone", Kind: cube.KindText}, {Name: "age", Kind: cube.KindInt}}
	values := [][]cube.Value{{cube.Text("b"), {}, cube.Text("a")}, {cube.Int(7), {}}}
	d := NewDictionary(dimensions, values)
	for _, zone := range values[0] {
		for _, age := range values[1] {
			first, _ := d.Number(0, zone)
			second, _ := d.Number(1, age)
			items := []uint32{first, second}
			want := cube.Region{{Dimension: "age", Value: age}, {Dimension: "zone", Value: zone}}
			if got := d.Region(nil, items); !slices.Equal(got, want) {
				t.Errorf("got {%s}, want {%s}", got, want)
			}
			if got := d.Set(nil, items); !slices.Equal(got, []int{0, 1}) {
				t.Errorf("{%s} has the grouping set %v", want, got)
			}
		}
	}
	if number, found := d.Number(1, cube.Text("a")); found {
		t.Errorf("another dimension's value has the number %d", number)
	}
}
