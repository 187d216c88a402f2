//go:build cgo

package transforms_test

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // the other local runner opens a socket

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/transforms"
)

type everyType struct {
	Flag   bool
	Small  uint32
	Ratio  float64
	Note   *string
	At     time.Time
	Day    time.Time `hocabeam:"on,date"`
	Hidden []int     `hocabeam:"-"`
}

// written writes rows as a table in so many tries, and returns its columns and rows.
func written[T any](t *testing.T, rows []T, tries int) (string, error) {
	p, s := beam.NewPipelineWithRoot()
	table, err := transforms.WriteRows(t.Context(), s, beam.CreateList(s, rows), transforms.RowsParams{Folder: t.TempDir()})
	for ; err == nil && tries > 0; tries-- {
		_, err = direct.Execute(t.Context(), p)
	}
	if err != nil {
		return "", err
	}
	path, err := table.Commit(t.Context())
	if err != nil {
		return "", err
	}
	opened := must(duckdb.Open(t.Context(), path, duckdb.Options{}))
	defer func() { _ = opened.Close() }()
	return fmt.Sprint(*must(opened.Engine().Query(t.Context(), "FROM "+opened.Source().From+" ORDER BY ALL"))), nil
}

func TestRowsBecomeATable(t *testing.T) {
	late := time.Date(2026, 3, 2, 23, 30, 0, 0, time.FixedZone("", -3600))
	row := everyType{Flag: true, Small: 7, Ratio: 0.5, Note: new(""), At: late, Day: late}
	const columns = "{[{Flag bool} {Small int} {Ratio float} {Note text} {At timestamp} {on date}] "
	const twice = "[true 7 0.5  2026-03-03 00:30:00 2026-03-02] [true 7 0.5  2026-03-03 00:30:00 2026-03-02]"
	if got, err := written(t, []everyType{row, row, {At: late, Day: late}}, 2); got != columns+"[[false 0 0 NULL 2026-03-03 00:30:00 2026-03-02] "+twice+"]}" {
		t.Errorf("got %s, %v", got, err)
	}
	if got, err := written(t, []everyType{}, 1); got != columns+"[]}" {
		t.Errorf("no rows give %s, %v", got, err)
	}
}

func TestUnfitRowsAreRefused(t *testing.T) {
	type huge struct{ ID uint64 }
	type nested struct{ Tags []string }
	type twins struct {
		A int `hocabeam:"b"`
		B int
	}
	errorOf := func(_ string, err error) error { return err }
	for want, err := range map[string]error{
		"without writing all": errorOf(written(t, []huge{{1}}, 0)), "beyond a 64-bit": errorOf(written(t, []huge{{math.MaxUint64}}, 1)),
		"field Tags": errorOf(written(t, []nested{{}}, 1)), "two fields": errorOf(written(t, []twins{{}}, 1)), "not a struct": errorOf(written(t, []int{1}, 1)),
	} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// decoded returns the population, a NULL city and the city "*" as values of a type.
func decoded[T any](t *testing.T) (got []T, err error) {
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "city", Kind: cube.KindText}}, Measures: []cube.Measure{{Name: "n", Kind: cube.KindInt}}}
	p, s := beam.NewPipelineWithRoot()
	cells := beam.Create(s, transforms.PackCells([]cube.Cell{
		{Measures: []cube.Value{cube.Int(1 << 40)}},
		{Region: cube.Region{{Dimension: "city"}}, Measures: []cube.Value{{}}},
		{Region: cube.Region{{Dimension: "city", Value: cube.Text("*")}}, Measures: []cube.Value{cube.Int(2)}},
	}))
	values, err := transforms.DecodeCells[T](s, cells, transforms.DecodeParams{Schema: schema})
	if err != nil {
		return nil, err
	}
	beam.ParDo0(s, func(v T) { got = append(got, v) }, values)
	_, err = direct.Execute(t.Context(), p)
	return got, err
}

func TestDecodingKeepsOpenNullAndStarApart(t *testing.T) {
	type cell struct {
		City *string
		Open bool `hocabeam:"city,any"`
		N    float64
	}
	got := must(decoded[cell](t))
	if got[0] != (cell{nil, true, 1 << 40}) || got[1].City != nil || got[1].Open || !math.IsNaN(got[1].N) || *got[2].City != "*" || got[2].Open {
		t.Errorf("got %v", got)
	}
	_, null := decoded[struct{ City string }](t)
	_, overflow := decoded[struct{ N *int32 }](t)
	_, kind := decoded[struct{ City int }](t)
	_, name := decoded[struct{ Citty string }](t)
	for want, err := range map[string]error{"a pointer": null, "an int64": overflow, "holds text": kind, `did you mean "city"`: name} {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
