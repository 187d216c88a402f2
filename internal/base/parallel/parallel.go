// Package parallel spreads a loop over the cores. Beam's direct runner uses one core, so the
// steps of a job use the others themselves.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Workers returns how many goroutines [For] uses for n tasks.
func Workers(n int) int { return max(1, min(n, runtime.GOMAXPROCS(0))) }

// For calls do for each task below n, and stops at the first error. Calls with the same worker,
// which is below Workers(n), never overlap.
func For(ctx context.Context, n int, do func(worker, task int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for worker := range Workers(n) {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil { // or it would end the process with work files left behind
					err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
				}
			}()
			for task := int(next.Add(1)) - 1; task < n && err == nil; task = int(next.Add(1)) - 1 {
				if ctx.Err() != nil {
					return context.Cause(ctx)
				}
				err = do(worker, task)
			}
			return err
		})
	}
	return group.Wait()
}
