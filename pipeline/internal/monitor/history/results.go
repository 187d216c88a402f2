package history

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/cubeio/duckdb"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
)

// Regions is the cube, in a day's results, of every region that was modelled.
const Regions = "regions"

// pastMeasures gives the signal of an earlier day that each measure of the history holds.
var pastMeasures = [][2]string{{"past_p_value", "raw_p_value"}, {"past_expected", "expected"}}

// PastMeasures returns the measures of [State.Past].
func PastMeasures() (measures []cube.Measure) {
	for _, pair := range pastMeasures {
		measures = append(measures, cube.Measure{Name: pair[0], Kind: cube.KindFloat})
	}
	return measures
}

// Past returns the results of the dates from first to last as one cellset, with the day as a
// dimension: the paper's cube of earlier results.
func (s *State) Past(ctx context.Context, db *duckdb.Database, l *Layout, first, last string) (*sqlstage.Table, error) {
	schema := cube.Schema{Dimensions: append([]cube.Column{l.Time}, l.Dimensions...), Measures: PastMeasures()}
	schema.Dimensions[0].Kind = cube.KindDate
	// An empty cellset gives the names and types, also before there is any result.
	source, err := db.AddCellset(ctx, "past", cubeio.New(schema, nil, cubeio.About{}))
	if err != nil {
		return nil, err
	}
	batches, err := s.batches(ctx, first, last)
	if err != nil {
		return nil, s.damaged(ctx, err)
	}
	const fileColumn = "_hfile"
	parts := []string{"FROM past"}
	for i, b := range batches {
		name := fmt.Sprint("past_", i)
		if err := db.AddParquet(ctx, name, b.files, fileColumn); err != nil {
			return nil, s.damaged(ctx, err)
		}
		dates := db.Engine().Dialect().QuoteString(strings.Join(b.dates, " "))
		parts = append(parts, fmt.Sprintf("SELECT CAST(string_split(%s, ' ') AS DATE[])[%s], %s FROM %s", dates, fileColumn, pastColumns(b.layout), name))
	}
	// As a table, it spares each later query the opening of every day's files.
	source.From = "past_results"
	if _, err := db.Engine().Query(ctx, "CREATE TABLE past_results AS "+strings.Join(parts, " UNION ALL ")); err != nil {
		return nil, s.damaged(ctx, err)
	}
	return sqlstage.New(ctx, db.Engine(), source)
}

// batch is files of results with the same columns, which one scan reads far sooner than a scan for each.
type batch struct {
	layout *cubefiles.Manifest
	// dates has the date of each file.
	files, dates []string
}

func (s *State) batches(ctx context.Context, first, last string) (batches []*batch, err error) {
	var b *batch
	for _, date := range s.Monitored() {
		if date < first || date > last {
			continue
		}
		folder := s.Path(s.Days[date].Results, Regions)
		m, err := cubefiles.ReadManifest(ctx, folder)
		if err != nil {
			return nil, err
		}
		if b == nil || !slices.Equal(m.Dimensions, b.layout.Dimensions) || !slices.Equal(m.Measures, b.layout.Measures) {
			b = &batch{layout: m}
			batches = append(batches, b)
		}
		for _, file := range m.Paths(folder) {
			b.files, b.dates = append(b.files, file), append(b.dates, date)
		}
	}
	return batches, nil
}

// pastColumns selects what follows the day in the stored form of the past.
func pastColumns(m *cubefiles.Manifest) string {
	var values []string
	flags := []string{"false"}
	for _, d := range m.Dimensions {
		values, flags = append(values, formula.QuoteName(d.Column)), append(flags, formula.QuoteName(d.AnyColumn))
	}
	for _, pair := range pastMeasures {
		for _, measure := range m.Measures {
			if measure.Name == pair[1] {
				values = append(values, formula.QuoteName(measure.Column))
			}
		}
	}
	return strings.Join(append(values, flags...), ", ")
}

// AlertsOf returns the population and the alerts of a monitored date.
func (s *State) AlertsOf(ctx context.Context, date string) (*cubeio.Cube, error) {
	alerts, err := cubeio.Open(ctx, s.Path(s.Days[date].Results, Alerts))
	if err != nil {
		return nil, s.damaged(ctx, err)
	}
	return alerts, nil
}
