package sqlstage

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/expr/intent"
)

// Source is a relation of an engine.
type Source struct {
	// From is the relation as it stands after FROM: a table's name or a query in parentheses.
	From string
	// Name says where the rows came from, for manifests and reports.
	Name string
	// AnyColumns makes the relation a cellset. It gives, for each dimension's column, the boolean
	// column that is true where the dimension is generic. The other columns are stored measures.
	AnyColumns map[string]string
	// Remarks explain a column's type, and are added to an error that its use causes.
	Remarks map[string]string
	// Aside are the columns that an analysis uses only if they are named: structs, whose fields are
	// columns too, and those that cannot be read until an option says how.
	Aside []string
	// Zoneless are the timestamp columns that the engine refuses to compare with a time that has an offset.
	Zoneless []string
	// Notes tell how the rows were read; Warnings tell of doubts about them.
	Notes, Warnings []string
}

// Table is a cube that a SQL engine computes: the paper's BaseTableGroupByCube, or a cellset
// that lies in a relation.
type Table struct {
	engine  Engine
	dialect Dialect
	source  Source
	columns []cube.Column
	schema  cube.Schema
	// asDimension holds the SQL that stands for a column where it is a dimension.
	asDimension map[string]string
	// labels holds the same as it was defined.
	labels map[string]string
	// kinds remembers that of each expression, for all tables with these columns. To ask takes a query.
	kinds *sync.Map
	// filtered are the dimensions of a cellset that a condition has named.
	filtered []string
	origins  origins
	naming   naming
	// instants has, for each column on a zone's clock, the hidden column with its times in UTC.
	instants map[string]string
	zone     *time.Location
	hidden   int // counts such columns
	// blankSums leaves a sum of only NULLs NULL.
	blankSums bool
}

// New returns the cube of a relation. Closing it, or any table defined from it, closes the engine.
func New(ctx context.Context, engine Engine, source Source) (*Table, error) {
	empty, err := engine.Query(ctx, "SELECT * FROM "+source.From+" LIMIT 0")
	if err != nil {
		return nil, err
	}
	t := &Table{engine: engine, dialect: engine.Dialect(), source: source, columns: empty.Columns, kinds: &sync.Map{}}
	t.origins = origins{first: source.From, answers: &sync.Map{}}
	t.naming.read = source.From
	flags := map[string]bool{}
	for _, flag := range source.AnyColumns {
		flags[flag] = true
	}
	for _, column := range t.columns {
		if _, isDimension := source.AnyColumns[column.Name]; isDimension || !t.IsCellset() {
			t.schema.Dimensions = append(t.schema.Dimensions, column)
		} else if !flags[column.Name] {
			t.schema.Measures = append(t.schema.Measures, cube.Measure{Name: column.Name, Kind: column.Kind})
		}
	}
	return t, nil
}

// Schema lists the columns as dimensions, and the defined or stored measures.
func (t *Table) Schema() cube.Schema { return t.schema }

// Source returns the relation, with all that was defined on it.
func (t *Table) Source() Source { return t.source }

// Engine returns the engine that holds the relation.
func (t *Table) Engine() Engine { return t.engine }

// Close closes the engine.
func (t *Table) Close() error { return t.engine.Close() }

// IsCellset reports whether the rows are the cells of a cellset, and not those of a base table.
func (t *Table) IsCellset() bool { return t.source.AnyColumns != nil }

// Label returns the SQL of a dimension's label, as [Definition] gave it, or "" if it has none.
func (t *Table) Label(dimension string) string { return t.labels[dimension] }

// Derived is a column that a SQL expression computes.
type Derived struct{ Name, SQL string }

// Definition refines a table.
type Definition struct {
	// Columns are added in order, so that each can use those before it.
	Columns []Derived
	// Doubled, if set, names a new column: every row is there twice, once with true in it and once with false.
	Doubled string
	// Replaced gives existing columns new values, all at once, which can use the new columns.
	Replaced []Derived
	// Where keeps the rows that meet this SQL condition. It can use the new columns.
	Where string
	// Measures are named formulas over aggregates; their kinds need not be set.
	Measures []cube.Measure
	// Labels replace existing columns where they serve as dimensions, as bins do. Conditions and
	// formulas still see the column itself.
	Labels []Derived
}

// Define returns the table with the definition applied. The two share one engine.
func (t *Table) Define(ctx context.Context, d Definition) (*Table, error) {
	next := *t.WithNamedTotals(d.expressions()...)
	next.columns, next.filtered = slices.Clone(t.columns), slices.Clone(t.filtered)
	next.schema = cube.Schema{Dimensions: slices.Clone(t.schema.Dimensions), Measures: slices.Clone(t.schema.Measures)}
	next.asDimension = map[string]string{}
	maps.Copy(next.asDimension, t.asDimension)
	next.labels = map[string]string{}
	maps.Copy(next.labels, t.labels)
	if err := next.addColumns(ctx, d.Columns); err != nil {
		return nil, err
	}
	if d.Doubled != "" {
		next.double(d.Doubled)
	}
	if err := next.replaceColumns(ctx, d.Replaced); err != nil {
		return nil, err
	}
	if d.Where != "" {
		if err := next.filter(ctx, d.Where); err != nil {
			return nil, err
		}
	}
	for _, label := range d.Labels {
		if err := next.addLabel(ctx, label); err != nil {
			return nil, err
		}
	}
	if err := next.addMeasures(ctx, d.Measures); err != nil {
		return nil, err
	}
	return &next, nil
}

func (t *Table) filter(ctx context.Context, condition string) error {
	sql, _, err := t.typed(ctx, condition)
	if err != nil {
		return err
	}
	t.source.From = "(SELECT * FROM " + t.source.From + " WHERE " + sql + ")"
	t.source.Warnings = withNew(t.source.Warnings, t.Review(ctx, condition)...)
	t.filtered = append(t.filtered, t.dimensionsIn(condition)...)
	return nil
}

func (t *Table) addLabel(ctx context.Context, label Derived) error {
	column, err := t.schema.Dimension(label.Name)
	if err != nil {
		return err
	}
	sql, kind, err := t.typed(ctx, label.SQL)
	if err != nil {
		return err
	}
	t.asDimension[column.Name], t.labels[column.Name] = sql, label.SQL
	t.schema.Dimensions[slices.Index(t.schema.Dimensions, column)].Kind = kind
	return nil
}

func (t *Table) addMeasures(ctx context.Context, measures []cube.Measure) error {
	for _, m := range measures {
		if slices.Contains(t.schema.MeasureNames(), m.Name) || m.Formula == "" {
			return fault.Inputf("measure %q needs a formula and a name of its own", m.Name)
		}
		t.schema.Measures = append(t.schema.Measures, m)
	}
	for i := len(t.schema.Measures) - len(measures); i < len(t.schema.Measures); i++ {
		m := &t.schema.Measures[i]
		resolved, err := t.resolve(ctx, cube.Features{Measures: []string{m.Name}})
		if err != nil {
			return fmt.Errorf("measure %q: %w", m.Name, err)
		}
		m.Kind = resolved.columns[0].Kind
	}
	return nil
}

// typed translates a user's expression and asks the engine for its kind.
func (t *Table) typed(ctx context.Context, expression string) (string, cube.Kind, error) {
	sql, err := t.Translate(ctx, expression)
	if err != nil {
		return "", 0, err
	}
	sql = "(" + sql + ")"
	kind, err := t.kindOf(ctx, sql)
	return sql, kind, t.explain(err, expression)
}

func (t *Table) kindOf(ctx context.Context, sql string) (cube.Kind, error) {
	if known, ok := t.kinds.Load(sql); ok {
		return known.(cube.Kind), nil
	}
	for _, column := range t.columns {
		if sql == "("+t.dialect.QuoteName(column.Name)+")" {
			return column.Kind, nil
		}
	}
	empty, err := t.engine.Query(ctx, "SELECT "+sql+" AS x FROM "+t.source.From+" LIMIT 0")
	if err != nil {
		return 0, err
	}
	t.kinds.Store(sql, empty.Columns[0].Kind)
	return empty.Columns[0].Kind, nil
}

// dimensionsIn returns the dimensions that a user's SQL names.
func (t *Table) dimensionsIn(sql string) []string {
	names := intent.Columns(sql, t.schema.Dimensions)
	var dimensions []string
	for _, d := range t.schema.Dimensions {
		if slices.Contains(names, d.Name) {
			dimensions = append(dimensions, d.Name)
		}
	}
	return dimensions
}

// explain adds to an engine's error what the table knows of the user's expressions in the query.
func (t *Table) explain(err error, expressions ...string) error {
	if unknown, ok := errors.AsType[*UnknownColumnError](err); ok {
		names := append(t.schema.DimensionNames(), t.schema.MeasureNames()...)
		err = fault.Unknown("column", unknown.Name, names)
		if _, near := fault.Nearest(unknown.Name, names); !near {
			return fmt.Errorf("%w (text goes in single quotes, as in 'abc')", err)
		}
		return err
	}
	if !errors.Is(err, cube.ErrInput) {
		return err
	}
	for _, column := range t.dimensionsIn(strings.Join(expressions, " ")) {
		if remark := t.source.Remarks[column]; remark != "" {
			err = fmt.Errorf("%w\n%s", err, remark)
		}
	}
	return err
}
