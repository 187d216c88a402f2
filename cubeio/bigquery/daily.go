package bigquery

import (
	"slices"
	"strings"

	bq "cloud.google.com/go/bigquery"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/base/fault"
)

// dailySchema returns the columns of one day: the day itself, the cube's, and those that only the
// table's other days have. A load into a partition may add columns, but neither lack nor change one.
func dailySchema(own cube.Schema, table bq.Schema) (cube.Schema, error) {
	isDay := func(name string) bool { return strings.EqualFold(plainName(name), dayDimension) }
	if slices.ContainsFunc(own.DimensionNames(), isDay) {
		return own, fault.Inputf("a daily table needs the name %s for itself; rename that dimension", dayDimension)
	}
	schema := cube.Schema{
		Dimensions: append([]cube.Column{{Name: dayDimension, Kind: cube.KindDate}}, own.Dimensions...),
		Measures:   slices.Clone(own.Measures),
	}
	manifest, err := layout(schema)
	if err != nil {
		return own, err
	}
	columns, flags := manifest.Columns(), anyColumns(table)
	for _, field := range table {
		kind, _ := kindOf(field)
		i := slices.IndexFunc(columns, func(c cube.Column) bool { return strings.EqualFold(c.Name, field.Name) })
		switch {
		case i >= 0 && storedTypes[columns[i].Kind] != field.Type:
			return own, fault.Inputf("the daily table's column %s is %s, and this day's is %s; name a new table",
				field.Name, field.Type, storedTypes[columns[i].Kind])
		case i >= 0, flags[strings.TrimSuffix(field.Name, anySuffix)] == field.Name: // a flag comes with its dimension
		case flags[field.Name] != "":
			schema.Dimensions = append(schema.Dimensions, cube.Column{Name: field.Name, Kind: kind})
		default:
			schema.Measures = append(schema.Measures, cube.Measure{Name: field.Name, Kind: kind})
		}
	}
	return schema, nil
}

// withLaterDimensionsOpen reads a daily table. Its days from before a dimension was added have NULL
// for that flag, and leave the dimension open.
func withLaterDimensionsOpen(from string, flags map[string]string) string {
	var filled []string
	for _, flag := range flags {
		filled = append(filled, "coalesce("+quoteName(flag)+", TRUE) AS "+quoteName(flag))
	}
	slices.Sort(filled)
	return "(SELECT * REPLACE (" + strings.Join(filled, ", ") + ") FROM " + from + ")"
}
