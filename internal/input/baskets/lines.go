package baskets

import (
	"strings"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/cubeio/sqlstage"
)

// Basket is one transaction.
type Basket struct {
	Items  []string
	Weight float64
}

// FromList makes a cube of transactions that were gathered from a table. As in a file of baskets,
// each item is a dimension with the value true.
func FromList(source sqlstage.Source, list []Basket) *Cube {
	p := parser{Cube: &Cube{source: source, starts: []int{0}}, numbers: map[string]uint64{}}
	for _, basket := range list {
		p.addBasket(basket.Items, basket.Weight)
	}
	return p.Cube
}

func (p *parser) addBasket(items []string, weight float64) {
	p.basket = p.basket[:0]
	for _, name := range items {
		number, known := p.numbers[name]
		if !known {
			name, number = strings.Clone(name), uint64(len(p.items))
			p.numbers[name], p.items = number, append(p.items, cube.Binding{Dimension: name, Value: cube.Bool(true)})
			p.schema.Dimensions = append(p.schema.Dimensions, cube.Column{Name: name, Kind: cube.KindBool})
		}
		p.basket = append(p.basket, number)
	}
	p.add(p.basket, weight)
}
