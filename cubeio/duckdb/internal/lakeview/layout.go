package lakeview

import (
	"errors"
	"os"
	"strings"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/hocabeam/hocabeam/cubeio/internal/lake"
)

// layout is the columns of a Parquet file.
type layout struct {
	fields []stored
	// signature is the same for files whose columns have the same names, IDs and types.
	signature string
}

// stored is a column of a file, or a part of a nested one.
type stored struct {
	name string
	// id is not positive if the field has none.
	id int
	// nesting is lake.Struct, lake.List, lake.Map or empty, and fields are as in a lake.Field.
	nesting string
	fields  []stored
	// zoned says that DuckDB reads it as a TIMESTAMPTZ.
	zoned bool
}

var errFooter = errors.New("it is damaged, cut short or encrypted")

func readLayout(path string) (_ layout, err error) {
	source, err := os.Open(path)
	if err != nil {
		return layout{}, errors.Unwrap(err) // the path may be a link's
	}
	defer func() {
		_ = source.Close()
		if recover() != nil { // the library meets some damaged footers so
			err = errFooter
		}
	}()
	reader, err := file.NewParquetReader(source)
	if err != nil {
		return layout{}, errFooter
	}
	root := reader.MetaData().Schema.Root()
	var signature strings.Builder
	schema.PrintSchema(root, &signature, 0)
	return layout{children(root), signature.String()}, nil
}

func children(group *schema.GroupNode) []stored {
	fields := make([]stored, group.NumFields())
	for i := range fields {
		fields[i] = describe(group.Field(i))
		if group.Field(i).RepetitionType() == parquet.Repetitions.Repeated { // a list in its oldest form
			fields[i] = stored{name: fields[i].name, id: fields[i].id, nesting: lake.List, fields: []stored{fields[i]}}
		}
	}
	return fields
}

// describe sees through the repeated group in which Parquet wraps the items of a list or a map.
func describe(node schema.Node) stored {
	s := stored{name: node.Name(), id: int(node.FieldID())}
	if timestamp, ok := node.LogicalType().(schema.TimestampLogicalType); ok {
		s.zoned = timestamp.IsAdjustedToUTC() && !timestamp.IsFromConvertedType()
	}
	group, ok := node.(*schema.GroupNode)
	if !ok {
		return s
	}
	switch node.ConvertedType() {
	case schema.ConvertedTypes.Map, schema.ConvertedTypes.MapKeyValue:
		if entry, ok := group.Field(0).(*schema.GroupNode); ok && group.NumFields() == 1 {
			s.nesting, s.fields = lake.Map, children(entry)
			return s
		}
	case schema.ConvertedTypes.List:
		item := describe(group.Field(0))
		s.nesting, s.fields = lake.List, []stored{item}
		if len(item.fields) == 1 && item.name != "array" && item.name != s.name+"_tuple" {
			s.fields = item.fields
		}
		return s
	}
	s.nesting, s.fields = lake.Struct, children(group)
	return s
}
