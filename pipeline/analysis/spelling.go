package analysis

import (
	"context"
	"fmt"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
	"github.com/hocabeam/hocabeam/internal/expr/spelling"
)

// checkSpelling is for an analysis that may never list a dimension's values, as a crawl does. It
// looks at the first rows, and not where a query is billed. A failure is left for the analysis to meet.
func (w *work) checkSpelling(ctx context.Context, in cube.Cube, dimensions []string) {
	const rows = 200_000
	table, ok := in.(*sqlstage.Table)
	if !ok || table.Engine().Dialect().Name != "DuckDB" {
		return
	}
	for _, name := range dimensions {
		if column, _ := table.Schema().Dimension(name); column.Kind == cube.KindText {
			quoted := table.Engine().Dialect().QuoteName(column.Name)
			values, err := table.Engine().Query(ctx, fmt.Sprintf("SELECT DISTINCT * FROM (SELECT %s FROM %s LIMIT %d) ORDER BY 1", quoted, table.Source().From, rows))
			if err == nil {
				w.warn(spelling.InView(values, 1)...)
			}
		}
	}
}
