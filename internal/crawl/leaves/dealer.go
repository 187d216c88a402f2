package leaves

import "math/bits"

// dealer is one thread that deals rows into ranges of a key.
type dealer struct {
	key    Key
	reader *Reader
	// bounds are the keys at which the ranges after the first begin, padded to a power of two less one.
	bounds  []uint64
	buffers []*buffer
	// fullAt is the number of rows at which write is called to empty a range's buffer.
	fullAt int
	write  func(to int, b *buffer) error

	keys []uint64
	rows [][]uint32
}

func (s *sorter) newDealer(bounds []uint64, write func(int, *buffer) error) *dealer {
	ranges := len(bounds) + 1
	d := &dealer{
		key: s.key, reader: s.set.NewReader(s.set.everyColumn()), write: write, rows: make([][]uint32, ranges),
		fullAt: min(s.blockRows, 2*blocksInMemory*s.blockRows/ranges),
	}
	for d.bounds = append(d.bounds, bounds...); len(d.bounds) < 1<<bits.Len(uint(len(bounds)))-1; {
		d.bounds = append(d.bounds, ^uint64(0)) // above every key
	}
	for range ranges {
		d.buffers = append(d.buffers, s.set.newBuffer())
	}
	return d
}

func (d *dealer) deal(block *Block) error {
	d.keys = d.key.Of(block, d.keys)
	for row, key := range d.keys {
		// A binary search without branches, each of which would be guessed wrong half the time.
		to := 0
		for step := (len(d.bounds) + 1) / 2; step > 0; step /= 2 {
			_, below := bits.Sub64(key, d.bounds[to+step-1], 0)
			to += step & int(below-1)
		}
		d.rows[to] = append(d.rows[to], uint32(row))
	}
	for to, rows := range d.rows {
		d.buffers[to].take(block, rows)
		d.rows[to] = rows[:0]
	}
	return d.flush(max(1, d.fullAt))
}

// flush writes the buffers that have at least so many rows.
func (d *dealer) flush(rows int) error {
	for to, b := range d.buffers {
		if b.Rows >= rows {
			if err := d.write(to, b); err != nil {
				return err
			}
		}
	}
	return nil
}
