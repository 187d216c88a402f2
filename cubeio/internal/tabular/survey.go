package tabular

import (
	"context"

	"github.com/hocabeam/hocabeam/cubeio/internal/coded"
	"github.com/hocabeam/hocabeam/internal/base/parallel"
)

// survey sees what the cells of each column could be, a column to a core.
func (t *table) survey(ctx context.Context) error {
	return parallel.For(ctx, len(t.columns), func(_, i int) error {
		c, reader := t.columns[i], t.spool.NewReader()
		c.findings = findings{}
		for b := range t.blocks {
			stored := &t.blocks[b]
			if c.isText && !t.quotesText || stored.Filled(i) == 0 {
				c.filled += stored.Filled(i)
				continue
			}
			piece, err := reader.Load(stored.Block, i)
			if err != nil || ctx.Err() != nil {
				return firstError(context.Cause(ctx), spoolError(err))
			}
			c.observe(piece.Without(stored.dropped), stored.keptPlaceOf)
		}
		return nil
	})
}

func firstError(a, b error) error {
	if a != nil {
		return a
	}
	return b
}

// enoughText is how many cells, if they are also the majority, make a column text beyond doubt.
const enoughText = 100

// observe scans each value where it first occurs, and then only counts its rows.
func (c *column) observe(piece coded.Piece, placeOf func(row int) place) {
	type sighting struct {
		known, unitless, bare bool
		shape                 shape
	}
	sightings := make([]sighting, len(piece.Values))
	for row, code := range piece.Codes {
		if code == 0 {
			continue
		}
		s := &sightings[code]
		count := func(t *tally) {
			if t.count > 0 {
				t.count++
			} else {
				t.add(placeOf(row), piece.Values[code])
			}
		}
		if !s.known {
			if s.known, s.bare = true, isBare(piece.Values[code]); !c.isText {
				s.shape, s.unitless = c.shapeOf(piece.Values[code])
			}
		}
		if c.filled++; s.bare {
			count(&c.unquoted)
		}
		if c.isText {
			continue
		}
		if count(&c.seen[s.shape]); s.unitless {
			count(&c.unitless)
		}
		c.isText = s.shape == other && c.seen[other].count >= enoughText && 2*c.seen[other].count > c.filled
	}
}
