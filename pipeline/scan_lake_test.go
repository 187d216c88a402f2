//go:build cgo

package pipeline_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/testkit/testenv"
	"github.com/hocabeam/hocabeam/pipeline"
	"github.com/hocabeam/hocabeam/ram"
	"github.com/hocabeam/hocabeam/ram/attribution"
	"github.com/hocabeam/hocabeam/regiontree"
)

// The launcher's scan of the rows that a table's own library gives is what the workers must match.
func TestSpreadScanOfLakeTables(t *testing.T) {
	folder := testenv.Lakes(t)
	for _, c := range []struct {
		table, where string
		dimensions   []string
	}{
		{"delta-partitions", "", []string{"shop", "day"}},
		{"delta-partitions", "day > '2024-03-01'", []string{"shop", "day"}},
		{"iceberg-partitions", "", []string{"shop", "day"}},
		{"iceberg-partitions", "shop IN ('north', 'a/b=c', '007')", []string{"shop", "day"}},
		{"iceberg-evolved", "", []string{"a", "b", "again", "device.system"}},
	} {
		crawl := func(name string, options pipeline.Options) []string {
			isTest := sqlstage.Derived{Name: "is_test", SQL: "id % 2 = 0"}
			sides := sqlstage.Definition{Where: c.where, Columns: []sqlstage.Derived{isTest}}
			table, err := openFile(t, filepath.Join(folder, name)).Define(t.Context(), sides)
			check(t, err)
			result, err := pipeline.Crawl(t.Context(), table, pipeline.CrawlParams{
				Space:  regiontree.Space{Dimensions: c.dimensions, MaxDegree: 2},
				Models: []ram.Model{attribution.Model{Metric: "sum(id)", Test: "is_test"}},
			}, options)
			check(t, err)
			return lines(t, result)
		}
		options, told := onWorkers(4)
		sameLines(t, crawl(c.table, options), crawl(c.table+".want.parquet", pipeline.Options{InProcess: true}))
		if !strings.Contains(told.String(), "workers scan") {
			t.Errorf("the scan of %+v was not spread:\n%s", c, told)
		}
	}
}
