package rollup

import "sync"

// arrays has the accumulators of a pass's dense families: for each group that occurred, the cells
// of the pass for each plane in turn. Threads may share it, each holding the lock of its group.
type arrays struct {
	dense [][]uint64
	locks []sync.Mutex
	// size is the length of an array in this pass, and room in the largest.
	size, room int

	// spare is the arrays of earlier passes.
	spare    [][]uint64
	reserved sync.Mutex
}

// sharesArrays reports whether a job has so many groups that its threads seldom wait for one another.
func sharesArrays(j *Job, threads int) bool {
	const groupsPerThread = 4
	return len(j.Files) > 1 && j.Grouping.Size >= uint64(groupsPerThread*threads) && j.Grouping.Size <= mostDenseGroups
}

func newArrays(j *Job, passes []*pass) *arrays {
	a := &arrays{}
	for _, p := range passes {
		a.room = max(a.room, p.cells*newPlanes(j).words()+256) // a target is always 256 cells long
	}
	if groups := j.Grouping.Size; groups <= mostDenseGroups {
		a.dense, a.locks = make([][]uint64, groups), make([]sync.Mutex, groups)
	}
	return a
}

// reset leaves no group with an array.
func (a *arrays) reset(size int) {
	a.size = size
	for group, cells := range a.dense {
		if cells != nil {
			a.spare, a.dense[group] = append(a.spare, cells), nil
		}
	}
}

// newArray returns accumulators at zero.
func (a *arrays) newArray() []uint64 {
	a.reserved.Lock()
	defer a.reserved.Unlock()
	last := len(a.spare) - 1
	if last < 0 {
		return make([]uint64, a.size, a.room)
	}
	cells := a.spare[last][:a.size]
	a.spare = a.spare[:last]
	clear(cells)
	return cells
}

// bytes returns the memory that the arrays take.
func (a *arrays) bytes() int {
	count := len(a.spare)
	for _, cells := range a.dense {
		if cells != nil {
			count++
		}
	}
	return 8 * a.room * count
}
