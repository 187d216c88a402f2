package leafmodel

import (
	"iter"
	"slices"
)

// partition numbers the regions of one grouping set.
type partition struct {
	of    []int32 // the region of each leaf
	first []int32 // a leaf of each region
}

// partitions yields every grouping set with its partition, which is valid until the next.
// Sets that begin with the same dimensions share that part of the work.
func (d *Data) partitions() iter.Seq2[[]int, *partition] {
	return func(yield func([]int, *partition) bool) {
		widths := make([]int, len(d.Codes))
		for dimension, codes := range d.Codes {
			for _, code := range codes {
				widths[dimension] = max(widths[dimension], int(code)+1)
			}
		}
		stack := []*partition{{of: make([]int32, len(d.Leaves)), first: []int32{0}}}
		var previous []int
		for _, set := range slices.SortedFunc(slices.Values(d.Sets), slices.Compare) {
			shared := 0
			for shared < min(len(set), len(previous)) && set[shared] == previous[shared] {
				shared++
			}
			for depth := shared; depth < len(set); depth++ {
				if depth+1 == len(stack) {
					stack = append(stack, &partition{of: make([]int32, len(d.Leaves))})
				}
				stack[depth+1].refine(stack[depth], d.Codes[set[depth]], widths[set[depth]])
			}
			if previous = set; !yield(set, stack[len(set)]) {
				return
			}
		}
	}
}

// refine makes p the parent's regions split by one more dimension, whose codes are below width.
func (p *partition) refine(parent *partition, codes []int32, width int) {
	p.first = p.first[:0]
	const denseSlotsPerLeaf = 32 // beyond this, clearing a table costs more than hashing
	if slots := len(parent.first) * width; slots <= denseSlotsPerLeaf*len(codes) {
		numbers := make([]int32, slots)
		for leaf, code := range codes {
			number := &numbers[int(parent.of[leaf])*width+int(code)]
			if *number == 0 {
				p.first = append(p.first, int32(leaf))
				*number = int32(len(p.first))
			}
			p.of[leaf] = *number - 1
		}
		return
	}
	numbers := map[int]int32{}
	for leaf, code := range codes {
		key := int(parent.of[leaf])*width + int(code)
		number, ok := numbers[key]
		if !ok {
			number = int32(len(p.first))
			numbers[key], p.first = number, append(p.first, int32(leaf))
		}
		p.of[leaf] = number
	}
}
