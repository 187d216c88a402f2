package wire

import "github.com/hocabeam/hocabeam/cube"

// Bindings numbers bindings in the order in which it meets them. A large result repeats a few of
// them millions of times, and hashing two whole strings each time would take longer than the crawl.
type Bindings struct {
	// List has the binding of each number.
	List    []cube.Binding
	numbers map[cube.Binding]int32
	// recent has a number plus one, by a hash that is quick and may be poor.
	recent [1 << recentBits]int32
}

const recentBits = 12

// Number returns the number of a binding, which is len(List) before the call for a new one.
func (n *Bindings) Number(b cube.Binding) int {
	h := mix(uint64(b.Value.Int()), b.Dimension)
	if b.Value.Kind() == cube.KindText {
		h = mix(h, b.Value.String())
	}
	slot := &n.recent[h>>(64-recentBits)]
	if *slot > 0 && n.List[*slot-1] == b {
		return int(*slot - 1)
	}
	number, known := n.numbers[b]
	if !known {
		if n.numbers == nil {
			n.numbers = map[cube.Binding]int32{}
		}
		number = int32(len(n.List))
		n.numbers[b], n.List = number, append(n.List, b)
	}
	*slot = number + 1
	return int(number)
}

// mix takes in a text's length and its last few bytes.
func mix(h uint64, text string) uint64 {
	word := uint64(len(text))
	for i := max(0, len(text)-6); i < len(text); i++ {
		word = word<<8 | uint64(text[i])
	}
	return (h ^ h>>32 ^ word) * 0x9e3779b97f4a7c15
}
