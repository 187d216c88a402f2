package wire

import (
	"slices"

	"github.com/hocabeam/hocabeam/cube"
)

// Cells packs cells into a batch that describes itself: each binding is spelt out where it first
// occurs, and numbered after that.
type Cells struct {
	Buffer
	numbers *Bindings
}

// Add appends a cell.
func (c *Cells) Add(cell cube.Cell) {
	c.Int(len(cell.Region))
	if c.numbers == nil {
		c.numbers = &Bindings{}
	}
	for _, b := range cell.Region {
		known := len(c.numbers.List)
		if c.Int(c.numbers.Number(b)); len(c.numbers.List) > known {
			c.Bytes([]byte(b.Dimension))
			c.Value(b.Value)
		}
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

// measure counts what a batch holds.
func measure(batch []byte) (cells, bindings, values int) {
	known := 0
	for r := NewReader(batch); r.More(); cells++ {
		for range r.Count() {
			if bindings++; r.Int() >= known {
				known++
				r.Bytes()
				r.Bytes()
			}
		}
		for range r.Count() {
			values++
			r.Bytes()
		}
	}
	return cells, bindings, values
}

// ReadCells appends the cells of a batch to a slice.
func ReadCells(to []cube.Cell, batch []byte) ([]cube.Cell, error) {
	// Memory that is taken at once sets off one collection, while it is still empty, instead of many.
	cells, allBindings, allValues := measure(batch)
	to = slices.Grow(to, cells)
	bindings, values := Arena[cube.Binding]{free: make([]cube.Binding, allBindings)}, Arena[cube.Value]{free: make([]cube.Value, allValues)}
	var known []cube.Binding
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
