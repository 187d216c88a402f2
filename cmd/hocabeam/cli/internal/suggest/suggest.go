// Package suggest completes a question that lacks its metric, its sides or its time, from the table's own columns.
package suggest

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/input/profile"
	"github.com/hocabeam/hocabeam/pipeline/analysis"
)

// draft is a copy of a request, with pointers to the parts of a question that its kind has.
type draft struct {
	request func() analysis.Request
	metric  *string
	sides   *analysis.Sides
	time    *string
	search  *analysis.Search
}

func draftOf(request analysis.Request) draft {
	switch r := request.(type) {
	case analysis.ExplainRequest:
		return draft{
			request: func() analysis.Request { return r },
			search:  &r.Search, metric: &r.Metric, sides: &r.Sides,
		}
	case analysis.CausesRequest:
		d := draft{request: func() analysis.Request { return r }, search: &r.Search, sides: &r.Sides}
		if r.Funnel == nil { // which would give the metric
			d.metric = &r.Metric
		}
		return d
	case analysis.DiffRequest:
		return draft{
			request: func() analysis.Request { return r },
			search:  &r.Search, sides: &r.Sides,
		}
	case analysis.OutliersRequest:
		return draft{
			request: func() analysis.Request { return r },
			search:  &r.Search, metric: &r.Metric, time: &r.Time,
		}
	}
	return draft{}
}

func isBlank(text *string) bool { return text != nil && strings.TrimSpace(*text) == "" }

// lacksMetric allows for two columns, whose metric is their sum.
func (d draft) lacksMetric() bool {
	return isBlank(d.metric) && (d.sides == nil || len(d.sides.TestColumns)+len(d.sides.ControlColumns) == 0)
}

func (d draft) lacksSides() bool {
	s := d.sides
	return s != nil && s.Test+s.Control+s.Period+s.Against == "" && len(s.TestColumns)+len(s.ControlColumns) == 0
}

// narrow names a few dimensions for the trial of a wide table. Choosing among all its columns takes
// seconds each time, and does not bear on whether the question can be asked.
func (d draft) narrow(schema cube.Schema, categories []string) {
	const wide = 50
	s := d.search
	unnamed := len(s.Dimensions)+len(s.GroupingSets)+len(s.Hierarchies)+len(s.Dependencies) == 0
	if unnamed && len(schema.Dimensions) > wide && len(categories) > 1 {
		s.Dimensions = usable(categories)
	}
}

// Lacking says what a request still needs, or nothing if its question is whole.
func Lacking(request analysis.Request) string {
	d := draftOf(request)
	var needs []string
	if d.lacksMetric() {
		needs = append(needs, "what to measure, with --metric")
	}
	switch {
	case isBlank(d.time):
		needs = append(needs, "which column holds the time, with --time")
	case d.lacksSides() && d.sides.Time != "":
		needs = append(needs, "which period to explain, with --period")
	case d.lacksSides():
		needs = append(needs, "what to compare: rows with --test, periods with --time and --period, or columns with --test-column and --control-column")
	}
	if needs == nil {
		return ""
	}
	return "say " + strings.Join(needs, ", and ")
}

// Flags returns the flags that complete a request. It has planned the analysis with them, and
// prefers those that raise no warning. If none will do, the error says why.
func Flags(ctx context.Context, table *sqlstage.Table, request analysis.Request) ([]string, error) {
	roles, err := profile.RolesOf(ctx, table)
	if err != nil {
		return nil, err
	}
	var (
		doubtful []string
		refusal  error
	)
	for _, c := range (columns{table, roles}).completions(ctx, draftOf(request)) {
		if doubtful != nil && c.period == "" { // periods with a warning, as months of unequal length have, are still the better question
			break
		}
		warned, trial := false, draftOf(request)
		trial.narrow(table.Schema(), roles.Categories)
		_, err := analysis.Plan(ctx, table, c.applyTo(trial), analysis.Options{Warn: func(string) { warned = true }})
		switch {
		case errors.Is(err, cube.ErrInput):
			refusal = cmp.Or(refusal, err)
		case err != nil:
			return nil, err
		case !warned, c.period == "year-to-date": // its warning is mostly of a leap day
			return c.flags(), nil
		case doubtful == nil:
			doubtful = c.flags()
		}
	}
	switch {
	case doubtful != nil:
		return doubtful, nil
	case refusal != nil:
		return nil, refusal
	case draftOf(request).time != nil:
		return nil, fault.Inputf("no column holds dates or times; if one should, name it as in --types COLUMN=date")
	}
	return nil, fault.Inputf("no column holds periods or categories to compare; write a condition for --test")
}

// completion is what is added to a request.
type completion struct{ metric, time, period, against, test, testColumn, controlColumn string }

func (c completion) applyTo(d draft) analysis.Request {
	if c.metric != "" {
		*d.metric = c.metric
	}
	if d.time != nil && c.time != "" {
		*d.time = c.time
	}
	if s := d.sides; d.lacksSides() {
		s.Time, s.Period, s.Against, s.Test = cmp.Or(s.Time, c.time), c.period, c.against, c.test
		if c.testColumn != "" {
			s.TestColumns, s.ControlColumns = []string{c.testColumn}, []string{c.controlColumn}
		}
	}
	return d.request()
}

func (c completion) flags() (words []string) {
	for _, flag := range [][2]string{
		{"--metric", c.metric}, {"--time", c.time}, {"--period", c.period}, {"--against", c.against},
		{"--test", c.test}, {"--test-column", c.testColumn}, {"--control-column", c.controlColumn},
	} {
		if flag[1] != "" {
			words = append(words, flag[:]...)
		}
	}
	return words
}
