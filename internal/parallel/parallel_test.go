package parallel

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

func TestThreads(t *testing.T) {
	for requested, want := range map[int]int{3: 3, 0: runtime.GOMAXPROCS(0), -1: runtime.GOMAXPROCS(0)} {
		if got := Threads(requested); got != want {
			t.Errorf("Threads(%d) = %d, want %d", requested, got, want)
		}
	}
}

func TestEachTaskRunsOnceOnAWorkerOfItsOwn(t *testing.T) {
	for _, threads := range []int{0, 1, 2, 7} {
		for _, tasks := range []int{0, 1, 5, 1000} {
			runs, busy := make([]int, tasks), make([]atomic.Bool, min(Threads(threads), tasks))
			err := For(t.Context(), threads, tasks, func(worker, task int) {
				if busy[worker].Swap(true) {
					t.Errorf("worker %d has two tasks at once", worker)
				}
				runs[task]++
				runtime.Gosched()
				busy[worker].Store(false)
			})
			if err != nil {
				t.Fatal(err)
			}
			for task, n := range runs {
				if n != 1 {
					t.Errorf("%d threads: task %d of %d ran %d times", threads, task, tasks, n)
				}
			}
		}
	}
}

func TestCancellingStartsNoMoreTasks(t *testing.T) {
	const threads = 4
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var running sync.WaitGroup
	running.Add(threads)
	var finished atomic.Int64
	err := For(ctx, threads, 1000, func(_, _ int) {
		running.Done()
		running.Wait()
		cancel()
		finished.Add(1)
	})
	if !errors.Is(err, context.Canceled) || finished.Load() != threads {
		t.Errorf("%d tasks finished, with the error %v", finished.Load(), err)
	}
}
