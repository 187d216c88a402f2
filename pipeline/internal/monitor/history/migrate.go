package history

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/hocabeam/hocabeam/internal/crawl/slicing"
)

// A plain chunk lacks the moments, as those of format version 1 do, and later ones of rows that were taken for
// totals. It is replaced when it is next needed, if the source still gives the same aggregates for its day.
const (
	// Untried marks a plain chunk whose day has not been read again yet.
	Untried = "untried"
	// Kept marks one whose rows the source no longer has.
	Kept = "kept"
)

// migrate changes a state that was just read to today's format. Nothing is written. Versions 3 and 4
// only add keys, but an older program would drop what is still to be delivered, or mix results of two methods.
func (s *State) migrate() {
	plain := s.Version == 1
	if s.Shape != nil && s.Shape.WithoutMoments {
		plain, s.Shape.WithoutMoments = true, false
	}
	for _, day := range s.Periods {
		if plain && len(day.Chunk) > 0 && day.Plain == "" {
			day.Plain = Untried
		}
	}
	s.Version = version
}

// Upgrade puts a chunk that was just read in the place of a day's plain one, if the two agree.
func (s *State) Upgrade(ctx context.Context, l *Layout, day *Period, chunk []string) error {
	if day.Plain = Kept; chunk == nil {
		return nil
	}
	if err := s.newDatabase(ctx); err != nil {
		return err
	}
	if err := errors.Join(s.addFiles(ctx, "plain", day.Chunk), s.addFiles(ctx, "fresh", chunk)); err != nil {
		return err
	}
	same := []string{"plain.found AND fresh.found"}
	var keys []string
	for i, column := range l.plainColumns {
		if column == slicing.Column(slicing.AttributeColumns, i) {
			keys = append(keys, fmt.Sprintf("plain.%[1]s IS NOT DISTINCT FROM fresh.%[1]s", column))
		} else { // floats may have been added in another order
			same = append(same, fmt.Sprintf("(plain.%[1]s IS NOT DISTINCT FROM fresh.%[1]s OR "+
				"abs(TRY_CAST(plain.%[1]s AS DOUBLE) / TRY_CAST(fresh.%[1]s AS DOUBLE) - 1) < 1e-9)", column))
		}
	}
	differing, err := s.db.Engine().Query(ctx, "SELECT 1 FROM (SELECT *, true AS found FROM plain) plain "+
		"FULL JOIN (SELECT *, true AS found FROM fresh) fresh ON "+strings.Join(keys, " AND ")+
		" WHERE ("+strings.Join(same, " AND ")+") IS NOT TRUE LIMIT 1")
	if err == nil && len(differing.Rows) == 0 {
		day.Chunk, day.Plain = chunk, ""
	}
	return err
}
