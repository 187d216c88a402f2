package sqlstage

import (
	"context"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/expr/spelling"
)

// doubts returns the warnings of a stage's expressions, and of its dimensions' values.
func (s *stage) doubts(ctx context.Context, written []string) []string {
	warnings := s.Review(ctx, written...)
	if dictionary := s.out.Dictionary; dictionary != nil {
		values := make([][]cube.Value, len(dictionary.Dimensions))
		for _, item := range dictionary.Items {
			values[item.Dimension] = append(values[item.Dimension], item.Value)
		}
		for d, column := range dictionary.Dimensions {
			warnings = append(warnings, spelling.Warnings(column.Name, values[d])...)
		}
	}
	return warnings
}
