package wire

import "github.com/hocabeam/hocabeam/cube"

// Cells packs cells into a batch that describes itself: each binding is spelt out where it first
// occurs, and numbered after that.
type Cells struct {
	Buffer
	numbers map[cube.Binding]int
}

// Add appends a cell.
func (c *Cells) Add(cell cube.Cell) {
	c.Int(len(cell.Region))
	for _, b := range cell.Region {
		if number, ok := c.numbers[b]; ok {
			c.Int(number)
			continue
		}
		if c.numbers == nil {
			c.numbers = map[cube.Binding]int{}
		}
		c.Int(len(c.numbers))
		c.Bytes([]byte(b.Dimension))
		c.Value(b.Value)
		c.numbers[b] = len(c.numbers)
	}
	c.Values(cell.Measures)
}

// BatchSize is the size at which a batch is sent on.
const BatchSize = 4 << 20

// AddAndSend appends a cell, and sends the batch if it is full.
func (c *Cells) AddAndSend(cell cube.Cell, send func([]byte)) {
	if c.Add(cell); len(c.Buffer) >= BatchSize {
		c.Send(send)
	}
}

// Send sends the batch unless it is empty, and starts a new one.
func (c *Cells) Send(send func([]byte)) {
	if len(c.Buffer) > 0 {
		send(c.Buffer)
	}
	*c = Cells{}
}

// ReadCells appends the cells of a batch to a slice.
func ReadCells(to []cube.Cell, batch []byte) ([]cube.Cell, error) {
	var (
		known    []cube.Binding
		bindings Arena[cube.Binding]
		values   Arena[cube.Value]
	)
	r := NewReader(batch)
	for r.More() {
		cell := cube.Cell{Region: bindings.Take(r.Count())}
		for i := range cell.Region {
			number := r.Int()
			if number >= len(known) {
				number = len(known)
				known = append(known, cube.Binding{Dimension: string(r.Bytes()), Value: r.Value()})
			}
			cell.Region[i] = known[number]
		}
		cell.Measures = values.Take(r.Count())
		for i := range cell.Measures {
			cell.Measures[i] = r.Value()
		}
		to = append(to, cell)
	}
	return to, r.Err()
}
