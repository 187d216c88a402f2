// Package crashpoint lets tests kill a run between any two of its writes.
package crashpoint

// Hook is nil outside tests. A test binary sets it before any work starts.
var Hook func(name string)

// Pass marks a point at which the process may die without harm to what is stored.
func Pass(name string) {
	if Hook != nil {
		Hook(name)
	}
}

// Tries is how often each task of a spread scan runs. Tests raise it to act as a runner that
// repeats tasks, which none of the local ones does.
var Tries = 1
