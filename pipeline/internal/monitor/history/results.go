package history

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
)

// Regions names the cube, in a period's results, of every region that was modelled for a metric.
func Regions(metric int) string {
	if metric == 0 {
		return "regions"
	}
	return fmt.Sprint("regions-", metric+1)
}

// Recall says which earlier results to read.
type Recall struct {
	Metric int
	// Periods ascend. Those that were not monitored are passed over.
	Periods []int64
	// Signals gives, for the name of each measure, the signal that it holds.
	Signals map[string]string
	// Undated repeats the newest period's cells without their time, for a model that does not look at time.
	Undated bool
}

// Measures returns those of [State.Past].
func (r Recall) Measures() (measures []cube.Measure) {
	for _, name := range slices.Sorted(maps.Keys(r.Signals)) {
		measures = append(measures, cube.Measure{Name: name, Kind: cube.KindFloat})
	}
	return measures
}

// Past returns earlier results as one cellset, with the period as a dimension: the paper's cube of
// earlier results. It lies beside the last [State.Window], which takes one for each metric.
func (s *State) Past(ctx context.Context, l *Layout, r Recall) (*sqlstage.Table, error) {
	schema := cube.Schema{Dimensions: append([]cube.Column{l.Period()}, l.Dimensions...), Measures: r.Measures()}
	prefix, dialect := fmt.Sprint("past_", r.Metric, "_"), s.db.Engine().Dialect()
	// An empty cellset gives the names and types, also before there is any result.
	source, err := s.db.AddCellset(ctx, prefix+"none", cubeio.New(schema, nil, cubeio.About{}))
	if err != nil {
		return nil, err
	}
	batches, err := s.batches(ctx, l, r)
	if err != nil {
		return nil, s.damaged(ctx, err)
	}
	const fileColumn = "_hfile"
	parts := []string{"FROM " + source.From}
	for i, b := range batches {
		name := fmt.Sprint(prefix, i)
		if err := s.db.AddParquet(ctx, name, b.files, fileColumn); err != nil {
			return nil, s.damaged(ctx, err)
		}
		start := fmt.Sprintf("CAST(string_split(%s, ',') AS %s[])[%s]", dialect.QuoteString(strings.Join(b.starts, ",")), dialect.Types[l.Period().Kind], fileColumn)
		parts = append(parts, fmt.Sprintf("SELECT %s, %s FROM %s", start, r.columns(b.layout, "false"), name))
		if r.Undated && i == len(batches)-1 {
			parts = append(parts, fmt.Sprintf("SELECT NULL, %s FROM %s WHERE %s = '%s'", r.columns(b.layout, "true"), name, start, b.starts[len(b.starts)-1]))
		}
	}
	// As a table, it spares each later query the opening of every period's files.
	source.From = prefix + "results"
	create := "CREATE TABLE " + source.From + " AS " + strings.Join(parts, " UNION ALL ")
	if _, err := s.db.Engine().Query(ctx, create); err != nil {
		return nil, s.damaged(ctx, err)
	}
	return sqlstage.New(ctx, s.db.Engine(), source)
}

// batch is files of results with the same columns, which one scan reads far sooner than a scan for each.
type batch struct {
	layout *cubefiles.Manifest
	// starts has the start of each file's period.
	files, starts []string
}

func (s *State) batches(ctx context.Context, l *Layout, r Recall) (batches []*batch, err error) {
	var b *batch
	for _, period := range r.Periods {
		known := s.Periods[l.Key(period)]
		if known == nil || known.Results == "" {
			continue
		}
		folder := s.Path(known.Results, Regions(r.Metric))
		m, err := cubefiles.ReadManifest(ctx, folder)
		if err != nil {
			return nil, err
		}
		if b == nil || !slices.Equal(m.Dimensions, b.layout.Dimensions) || !slices.Equal(m.Measures, b.layout.Measures) {
			b = &batch{layout: m}
			batches = append(batches, b)
		}
		for _, file := range m.Paths(folder) {
			b.files, b.starts = append(b.files, file), append(b.starts, l.Calendar.Start(period).String())
		}
	}
	return batches, nil
}

// columns selects what follows the period in the stored form of the past.
func (r Recall) columns(m *cubefiles.Manifest, anyPeriod string) string {
	var values []string
	flags := []string{anyPeriod}
	for _, d := range m.Dimensions {
		values, flags = append(values, formula.QuoteName(d.Column)), append(flags, formula.QuoteName(d.AnyColumn))
	}
	for _, wanted := range r.Measures() {
		value := "NULL"
		for _, measure := range m.Measures {
			if measure.Name == r.Signals[wanted.Name] {
				value = formula.QuoteName(measure.Column)
			}
		}
		values = append(values, "CAST("+value+" AS DOUBLE)")
	}
	return strings.Join(append(values, flags...), ", ")
}

// Result opens one of the cubes of a monitored period: [Alerts], or a metric's [Regions].
func (s *State) Result(ctx context.Context, key, name string) (*cubeio.Cube, error) {
	result, err := cubeio.Open(ctx, s.Path(s.Periods[key].Results, name))
	if err != nil {
		return nil, s.damaged(ctx, err)
	}
	return result, nil
}
