package leaves

import (
	"math/bits"
	"sync"
)

// recycler gives the Parquet writer the same buffers again. It asks for several for each column
// of each block, and fresh ones would cost more than writing them.
type recycler struct{}

var recycled [bits.UintSize]sync.Pool

func (recycler) Allocate(size int) []byte {
	class := bits.Len(uint(max(size, 1) - 1))
	if buffer, ok := recycled[class].Get().(*[]byte); ok {
		clear((*buffer)[:size])
		return (*buffer)[:size]
	}
	return make([]byte, size, 1<<class)
}

func (r recycler) Reallocate(size int, old []byte) []byte {
	if size <= cap(old) {
		return old[:size]
	}
	buffer := r.Allocate(size)
	copy(buffer, old)
	r.Free(old)
	return buffer
}

func (recycler) Free(buffer []byte) {
	if size := uint(cap(buffer)); bits.OnesCount(size) == 1 {
		recycled[bits.Len(size-1)].Put(&buffer)
	}
}
