// Package parallel spreads independent tasks over a few goroutines.
package parallel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers returns n, or the number of usable cores when n is not positive.
func Workers(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// For calls do for each task from 0 to n-1, in order of starting, on workers numbered from zero.
// After an error no more tasks start. The error returned is that of the lowest task, so it does
// not depend on the number of workers. A panic also stops the tasks, and is raised again on the
// caller's goroutine, where a library can recover from it.
func For(workers, n int, do func(worker, task int) error) error {
	var (
		next   atomic.Int64
		wg     sync.WaitGroup
		mu     sync.Mutex
		first  error
		lowest = n
		crash  atomic.Value
	)
	work := func(worker int) {
		defer func() {
			if p := recover(); p != nil {
				next.Store(int64(n))
				crash.CompareAndSwap(nil, fmt.Sprintf("%v\n\n%s", p, debug.Stack()))
			}
		}()
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			if err := do(worker, task); err != nil {
				next.Store(int64(n))
				mu.Lock()
				if task < lowest {
					first, lowest = err, task
				}
				mu.Unlock()
			}
		}
	}
	for worker := 1; worker < min(Workers(workers), n); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	if p := crash.Load(); p != nil {
		panic(p)
	}
	return first
}
