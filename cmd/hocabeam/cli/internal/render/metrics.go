package render

import (
	"encoding/json"
	"slices"
)

// metrics regroups an experiment's regions: each metric has the signals of its whole, and its slices.
func (l Listing) metrics() []json.RawMessage {
	signals, dimension := keys(l.Schema.MeasureNames()), l.Schema.Dimensions[0].Name
	all := []json.RawMessage{}
	for _, whole := range l.Regions {
		if len(whole.Region) != 1 {
			continue
		}
		regions := []json.RawMessage{}
		for _, cell := range l.Regions {
			if len(cell.Region) > 1 && cell.Region.Within(whole.Region) {
				regions = append(regions, slices.Concat(
					appendRegion([]byte(`{"region": `), cell.Region.Without(dimension)),
					appendObject([]byte(`, "signals": `), signals, cell.Measures),
					[]byte(`, "condition": `), encode(l.condition(cell.Region)), []byte("}")))
			}
		}
		figures := appendObject(nil, signals, whole.Measures)
		all = append(all, slices.Concat(
			appendValue([]byte(`{"metric": `), whole.Region[0].Value), []byte(", "),
			figures[1:len(figures)-1], []byte(`, "regions": `), encode(regions), []byte("}")))
	}
	return all
}
