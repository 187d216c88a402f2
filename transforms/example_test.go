//go:build cgo

package transforms_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"reflect"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/runners/direct" //nolint:staticcheck // the other local runner opens a socket

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/regiontree"
	"github.com/hocabeam/hocabeam/transforms"
)

// Order is a row of the table to crawl.
type Order struct {
	Day     time.Time `hocabeam:"day,date"`
	City    string    `hocabeam:"city"`
	Device  string    `hocabeam:"device"`
	Revenue float64   `hocabeam:"revenue"`
}

// Contributor is a cell of the result.
type Contributor struct {
	Region       string `hocabeam:",region"`
	Contribution float64
}

func printContributor(c Contributor) { fmt.Printf("%s: %+.0f\n", c.Region, c.Contribution) }

func init() {
	beam.RegisterType(reflect.TypeFor[Order]())
	beam.RegisterType(reflect.TypeFor[Contributor]())
	register.Function1x0(printContributor)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func value[T any](v T, err error) T {
	check(err)
	return v
}

// A PCollection of your own goes in, and a PCollection of your own comes out. The first job writes
// the rows as a table, and the second crawls it.
func Example() {
	ctx, folder := context.Background(), value(os.MkdirTemp("", "orders"))
	defer func() { check(os.RemoveAll(folder)) }()
	monday, tuesday := time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), time.Date(2026, 3, 3, 0, 0, 0, 0, time.UTC)

	p, s := beam.NewPipelineWithRoot()
	orders := beam.CreateList(s, []Order{
		{monday, "Oslo", "phone", 100}, {monday, "Oslo", "desk", 80}, {monday, "Bergen", "phone", 50},
		{tuesday, "Oslo", "phone", 170}, {tuesday, "Oslo", "desk", 70}, {tuesday, "Bergen", "phone", 45},
	})
	written := value(transforms.WriteRows(ctx, s, orders, transforms.RowsParams{Folder: folder}))
	value(direct.Execute(ctx, p))

	table := value(duckdb.Open(ctx, value(written.Commit(ctx)), duckdb.Options{}))
	defer func() { check(table.Close()) }()
	staged := value(pipeline.Stage(ctx, table, pipeline.CrawlParams{
		Space:  regiontree.Space{Dimensions: []string{"city", "device"}},
		Models: []ram.Model{attribution.Model{Metric: "sum(revenue)", Test: "day = '2026-03-03'"}},
		Top:    ram.Top{N: 2, By: "contribution"},
	}, pipeline.Options{}))
	defer func() { check(staged.Close(ctx)) }()

	p, s = beam.NewPipelineWithRoot()
	cells, _, err := transforms.Crawl(ctx, s, staged.Params)
	check(err)
	contributors := value(transforms.DecodeCells[Contributor](s, cells, transforms.DecodeParams{Schema: staged.Schema}))
	beam.ParDo0(s, printContributor, contributors)
	value(direct.Execute(ctx, p))
	// Unordered output:
	// city=Oslo,device=phone: +70
	// device=phone: +65
}

// A crawl of a file inside a pipeline of your own, whose result is stored as a cube.
func ExampleCrawl() {
	ctx, folder := context.Background(), value(os.MkdirTemp("", "explained"))
	defer func() { check(os.RemoveAll(folder)) }()
	flights := value(duckdb.Open(ctx, "../examples/flights/flights.csv.gz", duckdb.Options{}))
	defer func() { check(flights.Close()) }()
	staged := value(pipeline.Stage(ctx, flights, pipeline.CrawlParams{
		Space:      regiontree.Space{Dimensions: []string{"carrier", "departure"}},
		Models:     []ram.Model{attribution.Model{Metric: "sum(cancelled)/sum(flights)", Test: "date = '2013-02-08'", Control: "date = '2013-02-01'"}},
		Top:        ram.Top{N: 2, By: "contribution"},
		Population: pipeline.PopulationNever,
	}, pipeline.Options{Shards: 4}))
	defer func() { check(staged.Close(ctx)) }()
	draft := value(cubeio.NewDraft(ctx, folder, staged.Schema))
	defer func() { check(draft.Close()) }()

	p, s := beam.NewPipelineWithRoot()
	cells, _, err := transforms.Crawl(ctx, s, staged.Params)
	check(err)
	check(transforms.WriteCells(s, cells, transforms.WriteParams{Draft: draft, WorkFolder: staged.Params.WorkFolder}))
	value(direct.Execute(ctx, p))

	for _, cell := range value(value(draft.Commit(ctx, cubeio.About{RankBy: "contribution"})).Regions(ctx)) {
		fmt.Println(cell.Region)
	}
	// Output:
	// departure=evening
	// departure=afternoon
}

// Visits is a cell of a stored cube beside a cell that the pipeline made.
type Visits struct {
	Device      string
	Before, Now int
}

func printVisits(v Visits) { fmt.Println(v.Device, v.Before, v.Now) }

func init() {
	beam.RegisterType(reflect.TypeFor[Visits]())
	register.Function1x0(printVisits)
}

// Cells of your own, matched with those of a stored cube.
func ExampleJoin() {
	ctx, folder := context.Background(), value(os.MkdirTemp("", "visits"))
	defer func() { check(os.RemoveAll(folder)) }()
	visits := func(device string, n int64) cube.Cell {
		return cube.Cell{Region: cube.Region{{Dimension: "device", Value: cube.Text(device)}}, Measures: []cube.Value{cube.Int(n)}}
	}
	schema := cube.Schema{Dimensions: []cube.Column{{Name: "device", Kind: cube.KindText}}, Measures: []cube.Measure{{Name: "before", Kind: cube.KindInt}}}
	before := value(cube.NewCellset(schema, []cube.Cell{visits("phone", 30), visits("tv", 2)}))
	stored := value(cubeio.Write(ctx, filepath.Join(folder, "before"), before, cubeio.About{}))

	p, s := beam.NewPipelineWithRoot()
	left := value(transforms.ReadCells(ctx, s, transforms.ReadParams{Cube: stored}))
	right := beam.Create(s, transforms.PackCells([]cube.Cell{visits("phone", 42), visits("watch", 1)}))
	joined := value(transforms.Join(s, left, right, transforms.JoinParams{LeftMeasures: 1, RightMeasures: 1, WorkFolder: folder}))
	schema.Measures = append(schema.Measures, cube.Measure{Name: "now", Kind: cube.KindInt})
	beam.ParDo0(s, printVisits, value(transforms.DecodeCells[Visits](s, joined, transforms.DecodeParams{Schema: schema})))
	value(direct.Execute(ctx, p))
	// Output: phone 30 42
}
