// Package parallel runs numbered tasks on several cores. Callers cut work into
// tasks that do not depend on the thread count and merge the results in task
// order, so that the results do not depend on it either.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// Threads returns the number of workers to use when the caller asked for
// requested, zero meaning all cores.
func Threads(requested int) int {
	if requested > 0 {
		return requested
	}
	return runtime.GOMAXPROCS(0)
}

// For calls do for each task below tasks, from workers numbered below
// Threads(threads). It stops early, with ctx's error, when ctx is cancelled.
func For(ctx context.Context, threads, tasks int, do func(worker, task int)) error {
	if tasks <= 1 || threads == 1 {
		for task := 0; task < tasks && ctx.Err() == nil; task++ {
			do(0, task)
		}
		return ctx.Err()
	}
	var next atomic.Int64
	work := func(worker int) {
		for ctx.Err() == nil {
			task := int(next.Add(1)) - 1
			if task >= tasks {
				return
			}
			do(worker, task)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < min(Threads(threads), tasks); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	return ctx.Err()
}
