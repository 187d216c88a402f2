package sqlstage

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/crawl/holistic"
	"github.com/hocabeam/hocabeam/internal/expr/calendar"
	"github.com/hocabeam/hocabeam/internal/expr/formula"
)

// expression is SQL in the engine's dialect, with its kind.
type expression struct {
	sql  string
	kind cube.Kind
}

// aggregate is one aggregate of a formula in the engine's dialect.
type aggregate struct {
	expression
	// perRow is what each row brings to a mergeable aggregate, as a float; empty for any other.
	perRow string
	// distinct is the value of a distinct count.
	distinct string
	// walked is set if sorted leaves can give an aggregate that does not merge.
	walked *walked
}

// resolved is a set of features in the engine's terms.
type resolved struct {
	attributes []expression
	aggregates []aggregate
	measures   *formula.Set
	columns    []cube.Column
	// written is the users' text that the features were made from.
	written []string
}

func (t *Table) resolve(ctx context.Context, features cube.Features) (*resolved, error) {
	measures, err := formula.ParseSet(features.Measures, t.schema)
	if err != nil {
		return nil, err
	}
	r := &resolved{measures: measures}
	for _, text := range features.Attributes {
		attribute, name, err := t.attribute(ctx, text, features.Periods)
		if err != nil {
			return nil, err
		}
		r.attributes = append(r.attributes, attribute)
		r.columns = append(r.columns, cube.Column{Name: name, Kind: attribute.kind})
		if _, err := t.schema.Dimension(text); err == nil {
			text = formula.QuoteName(name)
		}
		r.written = append(r.written, text)
	}
	kinds := make([]cube.Kind, len(measures.Aggregates))
	for i, a := range measures.Aggregates {
		translated, err := t.aggregate(ctx, a)
		if err != nil {
			return nil, t.explain(err, a.String())
		}
		r.aggregates, kinds[i] = append(r.aggregates, translated), translated.kind
		if a.Op != formula.Stored {
			r.written = append(r.written, a.String())
		}
	}
	r.columns = append(r.columns, measures.Columns(features.Measures, kinds)...)
	return r, nil
}

// dimension returns a column as a dimension, in the one type that stands for its kind.
func (t *Table) dimension(column cube.Column) expression {
	sql, labelled := t.asDimension[column.Name]
	if !labelled {
		sql = t.dialect.QuoteName(column.Name)
	}
	return t.canonical(sql, column.Kind)
}

func (t *Table) canonical(sql string, kind cube.Kind) expression {
	sql = t.dialect.cast(sql, kind)
	if kind == cube.KindFloat && t.dialect.WithoutNaN != nil { // a Value is never NaN
		sql = t.dialect.WithoutNaN(sql)
	} else if kind == cube.KindFloat {
		sql = "NULLIF(" + sql + ", " + t.dialect.cast("'NaN'", kind) + ")"
	}
	return expression{sql, kind}
}

// periodCall is how a user asks for a period in text, as in `hocabeam view`.
var periodCall = regexp.MustCompile(`(?is)^period\((.+),\s*'(\w+)',\s*'([^']*)'\)$`)

// attribute reads a column's name or any SQL expression, and returns it with its name.
func (t *Table) attribute(ctx context.Context, text string, periods map[string]cube.Period) (expression, string, error) {
	column, err := t.schema.Dimension(text)
	period, isPeriod := periods[text]
	switch call := periodCall.FindStringSubmatch(text); {
	case isPeriod && err == nil:
		start, err := t.period(ctx, formula.QuoteName(column.Name), period)
		return start, column.Name, err
	case isPeriod:
		start, err := t.period(ctx, text, period)
		return start, text, err
	case err == nil:
		return t.dimension(column), column.Name, nil
	case call != nil:
		start, err := t.period(ctx, call[1], cube.Period{Grain: call[2], Zone: call[3]})
		return start, text, err
	}
	sql, kind, err := t.typed(ctx, text)
	return t.canonical(sql, kind), text, err
}

// period returns the start of the period that holds a time.
func (t *Table) period(ctx context.Context, time string, period cube.Period) (expression, error) {
	sql, kind, err := t.typed(ctx, t.inUTC(time))
	if err != nil {
		return expression{}, err
	}
	if kind != cube.KindDate && kind != cube.KindTimestamp {
		return expression{}, t.explain(fault.Inputf("%s holds %s values, not dates or times", time, kind), time)
	}
	grain, err := fault.Find("grain", period.Grain, calendar.Units())
	if err != nil {
		return expression{}, err
	}
	sql = t.dialect.Period(sql, kind, calendar.Units()[grain], period.Zone)
	kind, err = t.kindOf(ctx, sql)
	return t.canonical(sql, kind), err
}

func (t *Table) aggregate(ctx context.Context, a formula.Aggregate) (aggregate, error) {
	switch a.Op {
	case formula.Stored:
		i := slices.Index(t.schema.MeasureNames(), a.Arg)
		return t.unmergeable("any_value("+t.dialect.QuoteName(a.Arg)+")", t.schema.Measures[i].Kind), nil
	case formula.CountDistinct:
		if formula.IsTuple(a.Arg) {
			a.Arg = formula.Key(a.Arg)
		}
	case formula.Other:
		if t.estimated(a) {
			return t.estimate(ctx, a)
		}
		if t.dialect.Strict {
			a = a.WithoutFilter()
		}
		sql, kind, err := t.typed(ctx, a.String())
		if err == nil {
			err = t.checkAggregates(ctx, sql, a)
		}
		if err != nil {
			return aggregate{}, err
		}
		return t.percentile(ctx, a, t.unmergeable(sql, kind))
	}
	value, kind, err := t.operand(ctx, a)
	if err != nil {
		return aggregate{}, err
	}
	float := t.dialect.cast(value, cube.KindFloat)
	switch a.Op {
	case formula.Sum:
		return t.sum(a, value, kind)
	case formula.Count:
		return t.count(value), nil
	case formula.CountDistinct:
		walked := &walked{holistic.Aggregate{Kind: holistic.Distinct}, t.identity(value, kind)}
		return aggregate{expression: expression{"count(DISTINCT " + value + ")", cube.KindInt}, distinct: value, walked: walked}, nil
	}
	function := map[formula.Op]string{formula.Min: "min", formula.Max: "max"}[a.Op]
	if !kind.Numeric() {
		return t.unmergeable(function+"("+value+")", kind), nil
	}
	if kind == cube.KindFloat { // or one NaN would hide the extreme of the rows that are grouped with it
		float = t.canonical(value, kind).sql
	}
	return aggregate{expression: expression{function + "(" + float + ")", cube.KindFloat}, perRow: float}, nil
}

func (t *Table) count(value string) aggregate {
	return aggregate{
		expression: expression{"count(" + value + ")", cube.KindInt},
		perRow:     t.dialect.cast("CASE WHEN "+value+" IS NULL THEN 0 ELSE 1 END", cube.KindFloat),
	}
}

func (t *Table) unmergeable(sql string, kind cube.Kind) aggregate {
	return aggregate{expression: t.canonical(sql, kind)}
}

// checkAggregates refuses a call such as round(x), which gives a value for each row.
func (t *Table) checkAggregates(ctx context.Context, sql string, a formula.Aggregate) error {
	none, err := t.engine.Query(ctx, fmt.Sprintf("SELECT %s AS x FROM (SELECT * FROM %s LIMIT 0)", sql, t.source.From))
	if err == nil && len(none.Rows) != 1 {
		return fault.Inputf("%s is not an aggregate; put one round it, as in sum(%s)", a, a)
	}
	return err
}

// operand returns what an aggregate takes from each row: NULL where its filter fails.
func (t *Table) operand(ctx context.Context, a formula.Aggregate) (string, cube.Kind, error) {
	value := a.Arg
	if a.Op == formula.Count && value == "*" {
		if a.Filter == "" {
			return "1", cube.KindInt, nil
		}
		value = "1"
	}
	if a.Filter != "" {
		value = "CASE WHEN (" + a.Filter + ") THEN (" + value + ") END"
	}
	return t.typed(ctx, value)
}

// sum is 0 where there is nothing to add, so that a slice that vanished has a value.
func (t *Table) sum(a formula.Aggregate, value string, kind cube.Kind) (aggregate, error) {
	switch kind {
	case cube.KindDate, cube.KindTimestamp:
		return aggregate{}, fault.Inputf("%s holds times, which cannot be added up", strings.TrimSpace(a.Arg))
	case cube.KindBool:
		value = t.dialect.cast(value, cube.KindInt)
	}
	float := t.dialect.cast(value, cube.KindFloat)
	total := "sum(" + float + ")"
	if kind != cube.KindInt && kind != cube.KindBool && t.dialect.SumFloats != nil {
		total = t.dialect.SumFloats(float)
	}
	if !t.blankSums {
		total = "coalesce(" + total + ", 0e0)"
	}
	return aggregate{expression: expression{total, cube.KindFloat}, perRow: "coalesce(" + float + ", 0e0)"}, nil
}
