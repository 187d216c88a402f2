package monitor

import (
	"context"
	"encoding/json"

	"github.com/hocabeam/hocabeam/pipeline/internal/search"
	"github.com/hocabeam/hocabeam/regiontree"
)

// fitDegree lowers the default degree of a wide table. The first run chooses it from the rows, and
// later ones keep that choice, since their results must have the same regions.
func (m *Monitor) fitDegree(ctx context.Context) (err error) {
	if !m.FitDegree || !search.IsWide(m.Space) {
		return nil
	}
	usual := m.Space.MaxDegree
	var earlier regiontree.Space
	known := json.Unmarshal([]byte(m.state.Analysis["regions"]), &earlier) == nil && earlier.MaxDegree > 0
	if known && len(m.state.Periods) > 0 && !m.run.Reset {
		m.Space.MaxDegree = min(usual, earlier.MaxDegree)
	} else {
		load := search.Load{Rows: m.Window + 1, MinSupport: m.MinSupport}
		m.Space.MaxDegree, err = search.FitDegree(ctx, m.source, m.Space, load)
	}
	if m.Space.MaxDegree < usual {
		m.notes = append(m.notes, search.LoweredNote(m.Space, "max_degree"))
	}
	return err
}
