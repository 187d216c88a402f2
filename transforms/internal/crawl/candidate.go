package crawl

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/internal/store/wire"
)

// state is what has been found out about a candidate.
type state uint8

const (
	// outside marks a region that the crawl passes through, but that is not in the space.
	outside state = 1 << iota
	// hidden marks a region that is not listed although it may pass: it is redundant, outside, or
	// beyond the top N.
	hidden
	// failed marks a region that failed a threshold.
	failed
	// ended marks a region below which there is nothing to find.
	ended
	// pinned marks the population when it is listed whatever its signals.
	pinned
)

// candidate is a region on its way through the models.
type candidate struct {
	items []uint32
	rows  int64
	// parentRows is the fewest rows that a parent in the space has, or 0 if none is known.
	parentRows int64
	// waiting is the number of parents that have yet to answer.
	waiting int32
	state   state
	// ceiling is a score that no finer region exceeds, or NaN.
	ceiling float64
	// signals are those of the models so far, and details the table of one; for listed regions only.
	signals []cube.Value
	details [][]cube.Value
	// features are the encoded rows for the model at hand, and joined those from a join's right side.
	features, joined []byte
}

func (c *candidate) listed() bool { return c.state&pinned != 0 || c.state&(hidden|failed) == 0 }

func (c *candidate) noteParent(rows int64) {
	if rows > 0 && (c.parentRows == 0 || rows < c.parentRows) {
		c.parentRows = rows
	}
}

func (c *candidate) write(b *wire.Buffer) {
	b.Int(len(c.items))
	b.Items(c.items)
	b.Uint(uint64(c.rows))
	b.Uint(uint64(c.parentRows))
	b.Uint(uint64(c.waiting))
	b.Uint(uint64(c.state))
	b.Float(c.ceiling)
	b.Bytes(c.features)
	b.Values(c.signals)
	b.Int(len(c.details))
	for _, row := range c.details {
		b.Values(row)
	}
}

func (t *task) readCandidates() []candidate {
	var (
		all    []candidate
		items  wire.Arena[uint32]
		values wire.Arena[cube.Value]
	)
	readValues := func(r *wire.Reader) []cube.Value {
		row := values.Take(r.Count())
		for i := range row {
			row[i] = r.Value()
		}
		return row
	}
	for r := range t.inbox.records(candidateTopic) {
		c := candidate{items: items.Take(r.Count())}
		r.Items(c.items)
		c.rows, c.parentRows, c.waiting, c.state = int64(r.Uint()), int64(r.Uint()), int32(r.Uint()), state(r.Uint())
		c.ceiling, c.features, c.signals = r.Float(), r.Bytes(), readValues(r)
		for range r.Count() {
			c.details = append(c.details, readValues(r))
		}
		if len(all) == cap(all) { // append grows a long slice by a quarter, and so would copy it five times over
			all = slices.Grow(all, len(all)+16)
		}
		all = append(all, c)
	}
	return all
}

// merge adds encoded rows to those that a region has. The first are not copied.
func merge(have, more []byte) []byte {
	if len(have) == 0 {
		return more
	}
	return append(have, more...)
}
