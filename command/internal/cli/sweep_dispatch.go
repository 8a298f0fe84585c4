package cli

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/study"
)

// scheduler is the program at the other end of sweep --dispatch. It is told of each parcel in a line
// of JSON, and answers in one.
type scheduler struct {
	gone chan struct{} // closed when its answers end

	// Answers are still heard while a write waits for the scheduler to read.
	writing sync.Mutex
	parcels *json.Encoder

	mu      sync.Mutex
	waiting map[string]chan error // by ID
}

func newScheduler(answers io.Reader, parcels io.Writer) *scheduler {
	s := &scheduler{gone: make(chan struct{}), parcels: json.NewEncoder(parcels), waiting: map[string]chan error{}}
	go s.listen(json.NewDecoder(answers))
	return s
}

func (s *scheduler) listen(answers *json.Decoder) {
	defer close(s.gone)
	for {
		var answer struct{ ID, Error string }
		if answers.Decode(&answer) != nil {
			return
		}
		s.mu.Lock()
		if done := s.waiting[answer.ID]; done != nil {
			if answer.Error != "" {
				done <- errors.New(answer.Error)
			}
			close(done)
			delete(s.waiting, answer.ID)
		}
		s.mu.Unlock()
	}
}

// deliver is a [study.Courier]. A scheduler that has gone counts as an interruption.
func (s *scheduler) deliver(ctx context.Context, parcel study.Parcel) error {
	done := make(chan error, 1)
	s.mu.Lock()
	s.waiting[parcel.ID] = done
	s.mu.Unlock()
	s.writing.Lock()
	err := s.parcels.Encode(parcel)
	s.writing.Unlock()
	if err != nil {
		return context.Canceled
	}
	select {
	case err := <-done:
		return err
	case <-s.gone:
	case <-ctx.Done():
	}
	select {
	case err := <-done: // which came just before
		return err
	default:
		return context.Canceled
	}
}

// runParcel is sweep --parcel. It stops if its parent is killed, since nobody is left to take the reply.
func runParcel(cmd *cobra.Command, opt study.Options) error {
	if err := checkWorkers(opt.Workers); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	go func(parent int) {
		for ctx.Err() == nil && os.Getppid() == parent {
			time.Sleep(200 * time.Millisecond)
		}
		stop()
	}(os.Getppid())
	return study.RunParcel(ctx, cmd.InOrStdin(), cmd.OutOrStdout(), opt)
}
