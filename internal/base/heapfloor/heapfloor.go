// Package heapfloor spares small runs their garbage collections. Importing it is enough.
//
// Go collects whenever the heap has doubled, from 4 MB on. The libraries' own start passes that
// several times, which is a third of what `hocabeam --version` costs. A block that is never
// touched takes no real memory, but counts as heap, and so allows its size in further garbage.
// Unlike a higher GOGC, that does not grow with a large run.
//
// The package imports nothing, so that it starts before those libraries. It is for programs and
// tests: a library leaves its user's heap alone.
package heapfloor

var ballast []byte //nolint:unused // it only has to exist

func init() { ballast = make([]byte, 32<<20) }
