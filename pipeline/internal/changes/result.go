package changes

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/figure"
	"github.com/hocabeam/hocabeam/internal/expr/results"
	"github.com/hocabeam/hocabeam/internal/stats/changepoint"
)

var signals = []struct {
	name string
	kind cube.Kind
	doc  string
}{
	{"kind", cube.KindText, "step, slide, start or end"},
	{"periods", cube.KindInt, "how many periods the change took"},
	{"before", cube.KindFloat, "the metric's level in a period before it, without the seasons"},
	{"after", cube.KindFloat, "the level after it"},
	{"change", cube.KindFloat, "after - before"},
	{"relative_change", cube.KindFloat, "the change over the size of before"},
	{"trend", cube.KindFloat, "the change that the earlier trend would have brought meanwhile"},
	{"importance", cube.KindFloat, "its size beyond that trend, as a share of the whole's mean; halved for a move"},
	{"p_value", cube.KindFloat, "roughly, the chance of so clear a change anywhere in this one series, if it had none"},
	{"rank", cube.KindInt, "the place in the list"},
	{"summary", cube.KindText, "the change in a sentence"},
}

// Schema is that of the result. Its first dimension is the first period of a change, as a region may have several.
func (q *Question) Schema() (schema cube.Schema) {
	name := "start"
	for slices.ContainsFunc(q.Space.Dimensions, func(d string) bool { return strings.EqualFold(d, name) }) {
		name = "_" + name
	}
	schema.Dimensions = []cube.Column{{Name: name, Kind: q.calendar.Start(q.first()).Kind()}}
	if q.tree != nil {
		schema.Dimensions = append(schema.Dimensions, q.tree.Dimensions()...)
	}
	for _, signal := range signals {
		schema.Measures = append(schema.Measures, cube.Measure{Name: signal.name, Kind: signal.kind})
	}
	return schema
}

// result is an answer in the making.
type result struct {
	*Question
	whole  changepoint.Record
	about  cubeio.About
	schema cube.Schema
	style  figure.Style
	// metric is what sentences call it.
	metric string
}

func (q *Question) newResult(whole changepoint.Record, about cubeio.About) *result {
	about.Operator, about.RankBy, about.Ascending = results.Changes, "rank", true
	about.Docs, about.Conditions = map[string]string{}, map[string]string{}
	for _, signal := range signals {
		about.Docs[signal.name] = signal.doc
	}
	about.Course = &cubeio.Course{Series: [][]*float64{known(whole.Values)}}
	for _, period := range whole.Times {
		about.Course.Periods = append(about.Course.Periods, q.calendar.Start(int64(period)).String())
	}
	return &result{
		Question: q, whole: whole, about: about, schema: q.Schema(),
		style: figure.StyleOf(about.Wording.ShowAs), metric: cmp.Or(about.Wording.MetricName, q.Metric),
	}
}

func known(values []float64) []*float64 {
	pointers := make([]*float64, len(values))
	for i := range values {
		if !math.IsNaN(values[i]) {
			pointers[i] = &values[i]
		}
	}
	return pointers
}

func (r *result) noteFullShortlist(regions int) {
	r.about.Notes = append(r.about.Notes, fmt.Sprintf("More than %s changed, and only those with the largest "+
		"changes were compared; for smaller ones, narrow the search with --dims or --where.", figure.Count(regions, "slice")))
}

// mostDrawn bounds the series that a result keeps for its report.
const mostDrawn = 20

func (r *result) list(picked []*candidate) (_ *cubeio.Cube, err error) {
	cells, sentences := make([]cube.Cell, len(picked)), make([]string, len(picked))
	for i, c := range picked {
		sentences[i] = r.sentence(c) + r.offset(c)
		relative := (c.After - c.Before) / math.Abs(c.Before)
		if c.Before == 0 {
			relative = math.NaN()
		}
		cells[i] = cube.Cell{
			Region: c.region.With(r.schema.Dimensions[0].Name, r.calendar.Start(r.period(c.First))),
			Measures: []cube.Value{
				cube.Text(string(c.Kind)), cube.Int(int64(c.Last - c.First + 1)),
				cube.Float(c.Before), cube.Float(c.After), cube.Float(c.After - c.Before), cube.Float(relative),
				cube.Float(c.Drift), cube.Float(c.weight() / r.whole.Volume()),
				cube.Float(math.Exp(-c.Evidence)), cube.Int(int64(i + 1)), cube.Text(sentences[i]),
			},
		}
		r.about.Conditions[cells[i].Region.String()] = results.Condition(c.region, r.about.Ranges)
		if i < mostDrawn {
			r.about.Course.Series = append(r.about.Course.Series, known(c.Values))
		}
	}
	r.about.Notes = slices.Insert(r.about.Notes, 0, r.summary(sentences))
	if note := r.historyNote(); note != "" && len(picked) > 0 {
		r.about.Notes = append(r.about.Notes, note)
	}
	r.about.Parameters, err = json.Marshal(r.Params)
	return cubeio.New(r.schema, cells, r.about), err
}

func (r *result) period(position int) int64 { return int64(r.whole.Times[position]) }
