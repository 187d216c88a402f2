package sqlstage

import (
	"context"
	"fmt"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/crawl/leaves"
	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
	"github.com/hocabeam/hocabeam/internal/store/storage"
)

// scanner is an engine that can show its rows as vectors, so that they are coded in one pass.
type scanner interface {
	Scan(ctx context.Context, sql string, coded []cube.Kind, measures int, into *leaves.Packing) error
}

func (s *stage) scans() bool {
	_, scans := s.engine.(scanner)
	return scans
}

func (c *leafColumns) selectCoded(from int) []string {
	var selected []string
	for i, e := range slices.Concat(c.coded, c.entities)[from:] {
		selected = append(selected, e.sql+" AS "+leaves.CodeColumn(from+i))
	}
	return selected
}

// scanLeaves reads the table once, and then folds the values that fail a gate.
func (s *stage) scanLeaves(ctx context.Context, engine scanner, c *leafColumns) error {
	selected := c.selectCoded(0)
	var kinds []cube.Kind
	for _, e := range slices.Concat(c.coded, c.entities) {
		kinds = append(kinds, e.kind)
	}
	packing := leaves.NewPacking(s.request.Folder, len(s.dimensions), kinds, c.measures)
	for i := range c.entities {
		packing.MarkEntities(len(c.coded) + i)
	}
	for m := 1; m < len(c.perRow); m++ {
		selected = append(selected, c.perRow[m]+" AS "+leaves.MeasureColumn(m))
	}
	if selected == nil {
		selected = []string{"1 AS " + slicing.RowsColumn}
	}
	sql := "SELECT " + list(selected) + " FROM " + s.source.From
	if !s.note(ctx, "reading the rows", sql) {
		return nil
	}
	if spread, err := s.spreadLeaves(ctx, sql, kinds, c); spread || err != nil {
		return err
	}
	err := engine.Scan(ctx, sql, kinds, len(c.perRow)-1, packing)
	if err != nil {
		return err
	}
	if s.out.Leaves, err = packing.Finish(ctx); err != nil {
		return err
	}
	if err := s.sortLeaves(ctx, c); err != nil {
		return err
	}
	return s.out.Settle(ctx, s.request.Tree.Dimensions(), s.gates)
}

// exportLeaves has the engine group the rows, so that none passes through the launcher.
func (s *stage) exportLeaves(ctx context.Context, c *leafColumns) error {
	values, err := s.queryDictionary(ctx)
	if err != nil {
		return err
	}
	attributes, err := s.queryValues(ctx, "the attributes' values", c.coded[len(s.dimensions):], "")
	if err != nil {
		return err
	}
	rows, err := s.queryRanges(ctx, c)
	if err != nil {
		return err
	}
	grouped := func(from int) string {
		selected := append(c.selectCoded(from), "count(*) AS "+leaves.MeasureColumn(0))
		for m := 1; m < len(c.perRow); m++ {
			function := map[leaves.Merge]string{leaves.Add: "sum", leaves.Least: "min", leaves.Greatest: "max"}[c.measures[m].Merge]
			selected = append(selected, function+"("+c.perRow[m]+") AS "+leaves.MeasureColumn(m))
		}
		return "SELECT " + list(selected) + " FROM " + s.source.From + groupByFirst(len(c.coded)-from) + " HAVING count(*) > 0"
	}
	files, err := s.export(ctx, "grouping the rows by all dimensions", grouped(0))
	if err != nil {
		return err
	}
	totals, err := s.export(ctx, "adding up all rows", grouped(len(s.dimensions)))
	if err != nil || s.request.Explain {
		return err
	}
	s.out.Leaves = leaves.NewPlainSet(files, totals, rows, len(s.dimensions), append(values, attributes...), c.measures)
	s.out.Leaves.Recode(s.out.Dictionary.Number)
	return s.out.Populate(ctx)
}

func (s *stage) export(ctx context.Context, purpose, sql string) ([]string, error) {
	if !s.note(ctx, purpose, sql) {
		return nil, nil
	}
	return s.engine.Export(ctx, sql, storage.Join(s.request.Folder, fmt.Sprintf("export-%d", len(s.out.Statements))))
}

// queryRanges finds what a scan observes of each sum, and returns the number of rows.
func (s *stage) queryRanges(ctx context.Context, c *leafColumns) (int64, error) {
	inner, outer := []string{"1 AS " + leaves.MeasureColumn(0)}, []string{"count(*)"}
	for m := 1; m < len(c.perRow); m++ {
		x, decimals := leaves.MeasureColumn(m), "CASE"
		for places := range leaves.MostDecimals + 1 {
			decimals += fmt.Sprintf(" WHEN round(%[1]s * 1e%[2]d) / 1e%[2]d = %[1]s THEN %[2]d", x, places)
		}
		inner = append(inner, c.perRow[m]+" AS "+x)
		outer = append(outer, "max(abs("+x+"))", "min(NULLIF(abs("+x+"), 0))", fmt.Sprintf("max(%s ELSE %d END)", decimals, leaves.MostDecimals+1))
	}
	result, err := s.query(ctx, "finding the range of the values", "SELECT "+list(outer)+" FROM (SELECT "+list(inner)+" FROM "+s.source.From+")")
	if result == nil || result.Rows[0][0].Int() == 0 {
		return 0, err
	}
	row := result.Rows[0]
	for m := 1; m < len(c.perRow); m++ {
		measure := &c.measures[m]
		measure.Largest, measure.Decimals = row[3*m-2].Float(), int(row[3*m].Int())
		if smallest := row[3*m-1]; !smallest.IsNull() {
			measure.Smallest = smallest.Float()
		}
		if err := measure.CheckFinite(); err != nil {
			return 0, err
		}
	}
	return row[0].Int(), nil
}
