//go:build cgo

package pipeline_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/regiontree"
)

// randomBase has the dimensions of randomCellset, and the measure total.
func randomBase(t *testing.T, r *rand.Rand, schema cube.Schema) cube.Cube {
	var rows [][]cube.Value
	for range 8 {
		rows = append(rows, []cube.Value{pick(r, domains()[0][:4]...), pick(r, domains()[2][:3]...), pick(r, domains()[5]...), cube.Int(r.Int64N(9))})
	}
	table := openRows(t, append(slices.Clone(schema.Dimensions), cube.Column{Name: "x", Kind: cube.KindInt}), rows)
	table, err := table.Define(t.Context(), sqlstage.Definition{Measures: []cube.Measure{{Name: "total", Formula: "sum(x)"}}})
	check(t, err)
	return table
}

// naiveJoin is the definition: the rows of the two views, matched on their attributes.
func naiveJoin(left, right *cube.Table, kind pipeline.JoinKind) (rows []string) {
	matched := map[int]bool{}
	keys := len(left.Columns) - 1
	for _, l := range left.Rows {
		i := slices.IndexFunc(right.Rows, func(r []cube.Value) bool { return slices.Equal(l[:keys], r[:keys]) })
		if matched[i] = true; i >= 0 {
			rows = append(rows, fmt.Sprint(append(l, right.Rows[i][keys])))
		} else if kind == pipeline.LeftJoin {
			rows = append(rows, fmt.Sprint(append(l, cube.Value{})))
		}
	}
	for i, r := range right.Rows {
		if !matched[i] && kind == pipeline.RightJoin {
			rows = append(rows, fmt.Sprint(slices.Insert(r, keys, cube.Value{})))
		}
	}
	return slices.Sorted(slices.Values(rows))
}

func TestLocalAndGlobalJoinsGiveTheSameViewsAndCrawls(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := rand.New(rand.NewPCG(seed, 5))
			var left, right cube.Cube
			left, _ = randomCellset(t, r, "total")
			right, cells := randomCellset(t, r, "noise")
			names := right.Schema().DimensionNames()
			if seed%4 >= 2 {
				left = randomBase(t, r, right.Schema())
			}
			if seed%4 == 3 {
				left, right = right, left
			}
			measures := slices.Concat(left.Schema().MeasureNames(), right.Schema().MeasureNames())
			kind := []pipeline.JoinKind{pipeline.InnerJoin, pipeline.LeftJoin, pipeline.RightJoin}[seed%3]
			var crawls [2][]string
			for m, method := range []pipeline.JoinMethod{pipeline.LocalJoin, pipeline.GlobalJoin} {
				joined, err := pipeline.Join(t.Context(), left, right, pipeline.JoinParams{Kind: kind, Method: method}, pipeline.Options{Shards: 3})
				check(t, err)
				for range 12 {
					region := pick(r, cells...).Region.Without(pick(r, names...))
					attributes := slices.DeleteFunc(slices.Clone(names), func(string) bool { return r.IntN(2) == 0 })
					view := func(c cube.Cube, measures ...string) *cube.Table {
						table, err := c.View(t.Context(), region, cube.Features{Attributes: attributes, Measures: measures})
						check(t, err)
						return table
					}
					var got []string
					for _, row := range view(joined, measures...).Rows {
						got = append(got, fmt.Sprint(row))
					}
					sameLines(t, slices.Sorted(slices.Values(got)), naiveJoin(view(left, measures[0]), view(right, measures[1]), kind))
				}
				result, err := pipeline.Crawl(t.Context(), joined, pipeline.CrawlParams{
					Space: regiontree.Space{Dimensions: names[:2]}, KeepRedundant: true,
					Models: []ram.Model{tableProbe{Attributes: names[2:], Measures: []string{"noise", "total"}}},
				}, pipeline.Options{Shards: 2})
				check(t, err)
				crawls[m] = lines(t, result)
			}
			if sameLines(t, crawls[0], crawls[1]); len(crawls[0]) == 0 {
				t.Error("no region was compared")
			}
		})
	}
}

func TestClashingMeasuresCanBeRenamed(t *testing.T) {
	t.Parallel()
	c, cells := randomCellset(t, rand.New(rand.NewPCG(1, 1)), "noise")
	_, err := pipeline.Join(t.Context(), c, c, pipeline.JoinParams{}, pipeline.Options{})
	if !errors.Is(err, cube.ErrInput) || !strings.Contains(err.Error(), "rename_right: {noise: noise_right}") {
		t.Errorf("got %v", err)
	}
	joined, err := pipeline.Join(t.Context(), c, c, pipeline.JoinParams{Method: pipeline.LocalJoin, RenameRight: map[string]string{"noise": "echo"}}, pipeline.Options{})
	check(t, err)
	view, err := joined.View(t.Context(), cells[0].Region, cube.Features{Measures: []string{"echo", "echo/noise"}})
	if check(t, err); !slices.Equal(view.Rows[0], []cube.Value{cells[0].Measures[0], cube.Float(1)}) {
		t.Errorf("got %v", view.Rows)
	}
}
