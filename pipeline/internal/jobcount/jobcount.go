// Package jobcount keeps a question to a few Beam jobs. One costs half a minute on Flink and several on Dataflow,
// however little it does, and a crawl gives the same result without one.
package jobcount

import (
	"context"
	"math"
	"sync/atomic"
)

// Most is the number of jobs that a question may start.
const Most = 3

// WorthAJob is the work, in rows times grouping sets, that takes one machine about as long as a job's start. A
// crawl of more gets a job in any case.
const WorthAJob = 1e11

type key struct{}

// ForQuestion returns a context that counts the jobs of one question. Within another question, it is part of that.
func ForQuestion(ctx context.Context) context.Context {
	if ctx.Value(key{}) != nil {
		return ctx
	}
	return context.WithValue(ctx, key{}, new(atomic.Int64))
}

// Add counts a job that is being started.
func Add(ctx context.Context) {
	if started, ok := ctx.Value(key{}).(*atomic.Int64); ok {
		started.Add(1)
	}
}

// Left is how many more the question may start. Outside a question there is no limit.
func Left(ctx context.Context) int {
	if started, ok := ctx.Value(key{}).(*atomic.Int64); ok {
		return Most - int(started.Load())
	}
	return math.MaxInt
}
