package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/memory"
)

// grace is how long a command has to stop by itself after a signal.
const grace = 700 * time.Millisecond

// Main runs the command line of the process, and exits.
func Main(ctx context.Context) {
	memory.HoldCollector()
	// A write to a closed pipe then fails like any other, and does not end the process before its files are written.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, func() {
		stop() // a second signal ends the process at once
		time.Sleep(grace)
		if saving.Load() > 0 {
			fmt.Fprintln(os.Stderr, "\nFinishing the round of training, to save it. A second signal stops at once, and keeps the last checkpoint.")
			return
		}
		atomicfile.Abandon()
		os.Exit(interrupted)
	})
	os.Exit(Run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// saving counts the trainings in progress, which save their work after a signal and are given the time for it.
var saving atomic.Int32

// checkedWriter keeps the first error of the writes to standard output, so that no print need check its own.
type checkedWriter struct {
	to  io.Writer
	mu  sync.Mutex
	err error
}

func (w *checkedWriter) Write(p []byte) (int, error) {
	n, err := w.to.Write(p)
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.err == nil {
		w.err = err
	}
	return n, err
}
