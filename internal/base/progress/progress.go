// Package progress carries a listener for long work in a context, which reaches the steps of a
// job when they run in the launcher's process.
package progress

import (
	"context"
	"fmt"
	"sync"
)

type key struct{}

// With returns a context whose work reports to listen, if that is not nil.
func With(ctx context.Context, listen func(string)) context.Context {
	if listen == nil {
		return ctx
	}
	return context.WithValue(ctx, key{}, listen)
}

// Report says what is being done now.
func Report(ctx context.Context, format string, args ...any) {
	if listen, ok := ctx.Value(key{}).(func(string)); ok {
		listen(fmt.Sprintf(format, args...))
	}
}

// Once returns a listener that passes on each note only the first time; nil for nil.
func Once(listen func(string)) func(string) {
	if listen == nil {
		return nil
	}
	var heard sync.Map
	return func(note string) {
		if _, before := heard.LoadOrStore(note, true); !before {
			listen(note)
		}
	}
}
