package main

import (
	"runtime"
	"runtime/debug"
	"sync"

	"golang.org/x/sys/unix"
)

// useHugePages asks Linux to back the next stretch of the heap with huge pages, which many systems give only on
// request. Faults on small pages otherwise take a fifth of the time of a job with a few megabytes of data.
//
// Go has no call for this. The advice outlasts the arrays that it is given for, and once they are collected their
// addresses serve later allocations. The arrays are never touched, so they take no memory.
var useHugePages = sync.OnceFunc(func() {
	const (
		heapBytes = 96 << 20 // a job that needs more runs too long for faults to matter
		// Go clears the whole of an array that overlaps used memory, so each is small.
		arrayBytes = 2 << 20
	)
	percent := debug.SetGCPercent(-1)
	defer debug.SetGCPercent(percent)
	for range heapBytes / arrayBytes {
		_ = unix.Madvise(make([]byte, arrayBytes), unix.MADV_HUGEPAGE) // without them, all works as before
	}
	runtime.GC()
})
