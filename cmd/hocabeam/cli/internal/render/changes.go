package render

import (
	"encoding/json"
	"slices"

	"github.com/hocabeam/hocabeam/internal/expr/results"
)

// changes lists the regions of a result whose first dimension is the start of a change.
func (l Listing) changes() []json.RawMessage {
	signals, dimension := keys(l.Schema.MeasureNames()), l.Schema.Dimensions[0].Name
	all := []json.RawMessage{}
	for _, cell := range l.Regions {
		start, _ := cell.Region.Get(dimension)
		all = append(all, slices.Concat(
			appendRegion([]byte(`{"region": `), cell.Region.Without(dimension)),
			[]byte(`, "condition": `), encode(l.condition(cell.Region)),
			appendValue([]byte(`, "start": `), start),
			appendValue([]byte(`, "kind": `), results.Signal(l.Schema, cell, "kind")),
			appendObject([]byte(`, "signals": `), signals, cell.Measures),
			appendValue([]byte(`, "summary": `), results.Signal(l.Schema, cell, "summary")), []byte("}")))
	}
	return all
}
