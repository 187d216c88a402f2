package drivers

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
)

var signals = []struct{ name, doc string }{
	{"value", "the metric on the segment's rows, less those of the segments above it"},
	{"value_elsewhere", "the metric on all other rows"},
	{"lower", "lower end of the value's 95% interval, which does not allow for the search"},
	{"upper", "upper end of that interval"},
	{"rows", "the segment's rows that have a value"},
	{"support", "their share of all such rows"},
	{"share_of_variance", "the segment's part of the variance that the list explains, as a share of all variance"},
	{"rank", "the segment's place; a row counts towards the first that holds it"},
}

// Schema is that of the result. Ranges and sets have names, so all dimensions are text.
func (q *Question) Schema() cube.Schema { return q.schema }

func schemaOf(columns []*column) (schema cube.Schema) {
	for _, c := range columns {
		schema.Dimensions = append(schema.Dimensions, cube.Column{Name: c.name, Kind: cube.KindText})
	}
	for _, signal := range signals {
		schema.Measures = append(schema.Measures, cube.Measure{Name: signal.name, Kind: cube.KindFloat})
	}
	return schema
}

func (s segment) region() (region cube.Region) {
	for _, t := range s.tests {
		region = region.With(t.name, t.value())
	}
	return region
}

// shareOfVariance is what a part's own value explains of the whole's variation.
func shareOfVariance(part, whole moments) float64 {
	return part.b * math.Pow(part.value()-whole.value(), 2) / whole.variation()
}

func (q *Question) result(t *tree, about cubeio.About) (_ *cubeio.Cube, err error) {
	segments, rest := t.segments()
	whole, explained := t.root.moments, shareOfVariance(rest, t.root.moments)
	about.Operator, about.RankBy, about.Ascending = results.Drivers, "rank", true
	about.Docs, about.Conditions = map[string]string{}, map[string]string{}
	for _, signal := range signals {
		about.Docs[signal.name] = signal.doc
	}
	cells := make([]cube.Cell, len(segments))
	for i, s := range segments {
		reach := 1.96 * math.Sqrt(s.scatter()) / s.b
		cells[i].Region = s.region()
		for _, x := range []float64{
			s.value(), whole.without(s.moments).value(), s.value() - reach, s.value() + reach,
			s.rows, s.rows / whole.rows, shareOfVariance(s.moments, whole), float64(i + 1),
		} {
			cells[i].Measures = append(cells[i].Measures, cube.Float(x))
		}
		about.Conditions[cells[i].Region.String()] = allOf(s.tests, test.sql)
		explained += shareOfVariance(s.moments, whole)
	}
	about.Totals = map[string]float64{
		"value": whole.value(), "total_rows": whole.rows, "share_of_variance": explained,
		"remainder_value": rest.value(), "remainder_rows": rest.rows,
	}
	if about.Wording.ShowAs == "" && q.proportion {
		about.Wording.ShowAs = "percent"
	}
	about.Notes = []string{q.summary(t, explained, about.Wording)}
	if q.restating != nil {
		about.Notes = append(about.Notes, "Left out, as restatements of the metric: "+figure.List(q.restating, 10)+".")
	}
	about.Parameters, err = json.Marshal(q.Params)
	return cubeio.New(q.schema, cells, about), err
}

func (q *Question) summary(t *tree, explained float64, wording cubeio.Wording) string {
	style := figure.StyleOf(wording.ShowAs)
	segments, rest := t.segments()
	whole := t.root.moments
	headline := fmt.Sprintf("%s is %s over %s. ",
		cmp.Or(wording.MetricName, q.Metric), style.Level(whole.value()), figure.Count(int(whole.rows), "row"))
	if len(segments) == 0 {
		return results.Summary(headline + "No segment is higher or lower than chance would make it.")
	}
	headline += fmt.Sprintf("%s. The segments explain %s of its variance.", t.chiefColumns(), figure.Percent(explained))
	var lines []string
	for _, s := range segments {
		conditions := make([]string, len(s.tests))
		for i, test := range s.tests {
			conditions[i] = results.Label(cube.Binding{Dimension: test.name, Value: test.value()})
		}
		where := "Where "
		if s.overlaps {
			where = "Else, where "
		}
		lines = append(lines, fmt.Sprintf("%s%s, it is %s against %s elsewhere (%s of the rows).",
			where, strings.Join(conditions, " and "), style.Level(s.value()),
			style.Level(whole.without(s.moments).value()), figure.Percent(s.rows/whole.rows)))
	}
	return results.Summary(headline, append(lines,
		fmt.Sprintf("In all other rows it is %s (%s).", style.Level(rest.value()),
			figure.Percent(rest.rows/whole.rows)))...)
}

// chiefColumns names the columns whose splits gained most.
func (t *tree) chiefColumns() string {
	var names []string
	gains := map[string]float64{}
	for _, n := range t.root.withDescendants() {
		if !t.taken[n] {
			continue
		}
		name := n.split.tests[0].name
		if gains[name] == 0 {
			names = append(names, name)
		}
		gains[name] += gain(n.split.parts[0], n.split.parts[1])
	}
	slices.SortStableFunc(names, func(x, y string) int { return cmp.Compare(gains[y], gains[x]) })
	sentence := "It depends most on " + names[0]
	if len(names) > 1 {
		sentence += ", then on " + strings.Join(names[1:min(3, len(names))], " and ")
	}
	return sentence
}
