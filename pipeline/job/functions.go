package job

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/internal/base/settings"
	"github.com/hocabeam/hocabeam/internal/store/cubefiles"
	"github.com/hocabeam/hocabeam/pipeline/job/internal/strict"
)

// The table functions take the keys of a job file as named arguments.

type crawlArguments struct {
	Input string `json:"input"`
	searchSpec
}

type viewArguments struct {
	Input      string   `json:"input"`
	Region     string   `json:"region,omitempty"`
	Attributes []string `json:"attributes,omitempty"`
	Measures   []string `json:"measures,omitempty"`
}

func (q *query) addFunctions(ctx context.Context) error {
	return errors.Join(addFunction(ctx, q, "crawl", q.crawl), addFunction(ctx, q, "cube_view", q.view))
}

func addFunction[A any](ctx context.Context, q *query, name string, call func(context.Context, A) (*cube.Table, error)) error {
	var optional []string
	for _, field := range settings.Fields(reflect.TypeFor[A]())[1:] {
		optional = append(optional, field.Name)
	}
	results := map[string]*cube.Table{} // DuckDB may bind a call more than once
	return q.db.AddFunction(ctx, name, optional, func(text string) (*cube.Table, error) {
		if results[text] != nil {
			return results[text], nil
		}
		var arguments A
		err := decodeArguments(text, &arguments)
		if err == nil {
			results[text], err = call(ctx, arguments)
		}
		if err != nil {
			q.failure = fmt.Errorf("%s: %w", name, err)
		}
		return results[text], err
	})
}

// decodeArguments reads JSON, which is YAML too.
func decodeArguments(text string, arguments any) error {
	root, err := parseYAML([]byte(text))
	if err != nil {
		return fault.Input(err)
	}
	d := &strict.Decoder{}
	d.Fields(root, slices.DeleteFunc(d.Pairs(root), func(p strict.Pair) bool { return p.Value.Tag == "!!null" }), arguments)
	for _, problem := range d.Problems {
		err = errors.Join(err, problem.Err)
	}
	return fault.Input(err)
}

// input returns a cube or step of the job by its name, or else what is at a path.
func (q *query) input(ctx context.Context, name string) (value, error) {
	if in := q.values[name]; in.Cube != nil {
		return in, nil
	}
	return q.openCube(ctx, q.cubeAt(name))
}

// crawl returns a row for each region, in the order of their ranking: the region as text, and
// then the columns of a stored cube.
func (q *query) crawl(ctx context.Context, arguments crawlArguments) (*cube.Table, error) {
	in, err := q.input(ctx, arguments.Input)
	if err != nil {
		return nil, err
	}
	inProcess := q.Pipeline.InProcess
	q.Pipeline.InProcess = true
	out, err := arguments.crawl(ctx, q.execution, in, "")
	q.Pipeline.InProcess = inProcess
	result, ok := out.Cube.(*cubeio.Cube)
	if err != nil || !ok {
		return nil, err
	}
	tell(q.Warn, result.About().Warnings...)
	schema := result.Schema()
	schema.Measures = append([]cube.Measure{{Name: "region", Kind: cube.KindText}}, schema.Measures...)
	cells, err := result.Regions(ctx)
	if err != nil {
		return nil, err
	}
	if len(result.About().Details) > 0 {
		for cell := range result.Cells(ctx) { // a result in memory gives no error
			if slices.ContainsFunc(cell.Region, func(b cube.Binding) bool { return slices.Contains(result.About().Details, b.Dimension) }) {
				cells = append(cells, cell)
			}
		}
	}
	layout := cubefiles.NewManifest(schema)
	table, encode := &cube.Table{Columns: layout.Columns(), Rows: make([][]cube.Value, len(cells))}, layout.Encoder()
	for i, cell := range cells {
		cell.Measures = append([]cube.Value{cube.Text(cell.Region.String())}, cell.Measures...)
		if table.Rows[i], err = encode(nil, cell); err != nil {
			return nil, err
		}
	}
	return table, nil
}

func (q *query) view(ctx context.Context, arguments viewArguments) (*cube.Table, error) {
	in, err := q.input(ctx, arguments.Input)
	if err != nil {
		return nil, err
	}
	region, err := cube.ParseRegion(arguments.Region, in.Schema())
	if err != nil {
		return nil, err
	}
	if arguments.Measures == nil {
		if arguments.Measures = in.Schema().MeasureNames(); len(arguments.Measures) == 0 {
			arguments.Measures = []string{"count(*)"}
		}
	}
	return in.View(ctx, region, cube.Features{Attributes: arguments.Attributes, Measures: arguments.Measures})
}
