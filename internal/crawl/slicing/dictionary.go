package slicing

import (
	"slices"
	"sync"

	"github.com/hocabeam/hocabeam/cube"
	"github.com/hocabeam/hocabeam/regiontree"
)

// Item is a value of a dimension, which is a position in the region tree's dimensions.
type Item struct {
	Dimension int
	Value     cube.Value
}

// Dictionary numbers the items that a crawl's regions can have. Inside a crawl a region is the
// ascending list of its items' numbers, and a child adds a number after the last.
type Dictionary struct {
	Dimensions []cube.Column
	// Items has each dimension's values together, unless they come from baskets.
	Items []Item

	once    sync.Once
	numbers map[Item]uint32
	// places has each dimension's place in the order of their names, which a region's bindings follow.
	ordering sync.Once
	places   []uint32
}

// NewDictionary numbers the values of each dimension, in the order of the region tree.
func NewDictionary(dimensions []cube.Column, values [][]cube.Value) *Dictionary {
	cardinalities := make([]int, len(values))
	for d := range values {
		cardinalities[d] = len(values[d])
	}
	dictionary := &Dictionary{Dimensions: dimensions}
	for _, d := range regiontree.Order(cardinalities) {
		for _, value := range slices.SortedFunc(slices.Values(values[d]), cube.Value.Compare) {
			dictionary.Items = append(dictionary.Items, Item{d, value})
		}
	}
	return dictionary
}

// Number finds the item for a value.
func (d *Dictionary) Number(dimension int, value cube.Value) (uint32, bool) {
	d.once.Do(func() {
		d.numbers = make(map[Item]uint32, len(d.Items))
		for number, item := range d.Items {
			d.numbers[item] = uint32(number)
		}
	})
	number, ok := d.numbers[Item{dimension, value}]
	return number, ok
}

// Region decodes a region, reusing the given one.
func (d *Dictionary) Region(region cube.Region, items []uint32) cube.Region {
	d.ordering.Do(d.orderNames)
	var space [16]uint64
	keys := space[:0]
	for _, number := range items {
		keys = append(keys, uint64(d.places[d.Items[number].Dimension])<<32|uint64(number))
	}
	slices.Sort(keys)
	region = region[:0]
	for _, key := range keys {
		item := &d.Items[uint32(key)]
		region = append(region, cube.Binding{Dimension: d.Dimensions[item.Dimension].Name, Value: item.Value})
	}
	return region
}

func (d *Dictionary) orderNames() {
	names := slices.Sorted(slices.Values(cube.Schema{Dimensions: d.Dimensions}.DimensionNames()))
	for _, column := range d.Dimensions {
		place, _ := slices.BinarySearch(names, column.Name)
		d.places = append(d.places, uint32(place))
	}
}

// Set returns the grouping set of a region, reusing the given one.
func (d *Dictionary) Set(set []int, items []uint32) []int {
	set = set[:0]
	for _, number := range items {
		set = append(set, d.Items[number].Dimension)
	}
	return set
}
