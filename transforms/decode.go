package transforms

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/register"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
	"github.com/hocabeam/hocabeam/transforms/internal/structs"
)

func init() {
	beam.RegisterDoFn(&decodeFn{})
	register.Emitter1[beam.T]()
}

// DecodeParams are the parameters of [DecodeCells].
type DecodeParams struct {
	// Schema is that of the cells, as pipeline.Staged and a stored cube have it.
	Schema cube.Schema
}

// DecodeCells turns a PCollection<[]byte> of batches of cells into a PCollection<T> with an element
// for each cell. T is a struct that was registered with beam.RegisterType.
//
// Each exported field takes the dimension or measure of its name, or of the name in its tag, as in
// `hocabeam:"q_value"`; case does not matter. Its types are those of [WriteRows], and a string
// takes any value as text. NULL leaves a pointer nil and makes a float NaN; in any other field it
// fails the job. A dimension that the region leaves open keeps the field's zero value. To tell that
// from a value, add a bool tagged `hocabeam:"city,any"`, or a string tagged `hocabeam:",region"`,
// which takes the whole region as text.
func DecodeCells[T any](s beam.Scope, cells beam.PCollection, params DecodeParams) (beam.PCollection, error) {
	fn := &decodeFn{Type: beam.EncodedType{T: reflect.TypeFor[T]()}, Schema: params.Schema}
	if err := fn.Setup(); err != nil {
		return beam.PCollection{}, fmt.Errorf("decoding cells as %s: %w", fn.Type.T, err)
	}
	decoded, err := beam.TryParDo(s.Scope("hocabeam.DecodeCells"), fn, cells, beam.TypeDefinition{Var: beam.TType, T: fn.Type.T})
	if err != nil {
		return beam.PCollection{}, err
	}
	return decoded[0], nil
}

type decodeFn struct {
	Type   beam.EncodedType
	Schema cube.Schema

	fields []cellField
}

// cellField is a field with its place in a cell: a dimension's name, or else a measure's position.
type cellField struct {
	structs.Field
	dimension string
	measure   int
}

func (f *decodeFn) Setup() error {
	fields, err := structs.Fields(f.Type.T)
	f.fields = make([]cellField, len(fields))
	for i := 0; i < len(fields) && err == nil; i++ {
		f.fields[i], err = placeField(fields[i], f.Schema)
	}
	return err
}

func placeField(field structs.Field, schema cube.Schema) (cellField, error) {
	placed := cellField{Field: field}
	switch field.Option {
	case structs.Region:
		return placed, nil
	case structs.Any:
		column, err := schema.Dimension(field.Name)
		placed.dimension = column.Name
		return placed, err
	}
	names := append(schema.DimensionNames(), schema.MeasureNames()...)
	i, err := fault.Find("dimension or measure", field.Name, names)
	if err != nil {
		return placed, err
	}
	if slices.Contains(names[i+1:], names[i]) {
		return placed, fault.Inputf("%q is both a dimension and a measure; rename one, or use UnpackCells", names[i])
	}
	var kind cube.Kind
	if placed.measure = i - len(schema.Dimensions); placed.measure < 0 {
		placed.dimension, kind = names[i], schema.Dimensions[i].Kind
	} else {
		kind = schema.Measures[placed.measure].Kind
	}
	if !field.Holds(kind) {
		return placed, fault.Inputf("%s holds %s values, and its field is for %s; change the field's type", names[i], kind, field.Kind)
	}
	return placed, nil
}

func (f *decodeFn) ProcessElement(batch []byte, send func(beam.T)) error {
	cells, err := UnpackCells(batch)
	if err != nil {
		return err
	}
	for _, cell := range cells {
		if len(cell.Measures) != len(f.Schema.Measures) {
			return fmt.Errorf("the cell {%s} has %d measures, and the schema %d", cell.Region, len(cell.Measures), len(f.Schema.Measures))
		}
		element := reflect.New(f.Type.T).Elem()
		for _, field := range f.fields {
			if err := field.fill(element, cell); err != nil {
				return fmt.Errorf("in the cell {%s}, %w", cell.Region, err)
			}
		}
		send(element.Interface())
	}
	return nil
}

func (f cellField) fill(element reflect.Value, cell cube.Cell) error {
	bound := slices.IndexFunc(cell.Region, func(b cube.Binding) bool { return b.Dimension == f.dimension })
	switch {
	case f.Option == structs.Region:
		return f.Set(element, cube.Text(cell.Region.String()))
	case f.Option == structs.Any:
		return f.Set(element, cube.Bool(bound < 0))
	case f.measure >= 0:
		return f.Set(element, cell.Measures[f.measure])
	case bound >= 0:
		return f.Set(element, cell.Region[bound].Value)
	}
	return nil
}
