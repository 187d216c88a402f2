package crawl

import "slices"

func hashItems(items []uint32) uint64 {
	h := uint64(len(items))
	for _, item := range items {
		h = (h ^ uint64(item)) * 0x9e3779b97f4a7c15
		h ^= h >> 29
	}
	return h * 0xbf58476d1ce4e5b9
}

// index numbers regions of one degree. A Go map would need a string for each.
type index struct {
	degree int
	items  []uint32
	count  int
	// table holds a region's number plus one, or zero.
	table []int32
}

func (x *index) region(number int) []uint32 {
	return x.items[number*x.degree:][:x.degree:x.degree]
}

func (x *index) entry(region []uint32) *int32 {
	mask := uint64(len(x.table) - 1)
	for at := hashItems(region) >> 20 & mask; ; at = (at + 1) & mask {
		if e := &x.table[at]; *e == 0 || slices.Equal(x.region(int(*e-1)), region) {
			return e
		}
	}
}

// find returns the number of a region, or -1.
func (x *index) find(region []uint32) int {
	if x.count == 0 {
		return -1
	}
	return int(*x.entry(region)) - 1
}

// add gives the next number to a region that is not there yet.
func (x *index) add(region []uint32) {
	if 2*x.count >= len(x.table) {
		x.table = make([]int32, max(64, 4*len(x.table)))
		for number := range x.count {
			*x.entry(x.region(number)) = int32(number + 1)
		}
	}
	x.items, x.count = append(x.items, region...), x.count+1
	*x.entry(region) = int32(x.count)
}

// without writes to parent the region that lacks one item.
func without(parent, region []uint32, position int) []uint32 {
	return append(append(parent[:0], region[:position]...), region[position+1:]...)
}
