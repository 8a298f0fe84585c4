package bridge

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/rtcgym/rtcgym/command/internal/cli"
	"github.com/rtcgym/rtcgym/evaluate"
)

// patience is the longest that Python waits in Go, and so how soon it sees Ctrl-C.
const patience = 50 * time.Millisecond

// Evaluation is the command eval, running in the background. Go never calls Python: a policy that
// lives there puts a [Question], and Python's own thread comes to fetch it. So an exception or
// Ctrl-C is raised in the ordinary way, and Python then closes the evaluation.
type Evaluation struct {
	ctx       context.Context
	cancel    context.CancelFunc
	questions chan *Question
	open      *Question // the one that Python has fetched
	timer     *time.Timer
	players   numbers

	messages sharedText
	done     chan struct{}
	outcome  outcome // these two are set before done is closed
	failure  *Failure
}

type evaluationRequest struct {
	choice
	Policies []entrant `json:"policies"`
	Baseline string    `json:"baseline"`
	Metrics  []string  `json:"metrics"`
	Out      string    `json:"out"`
	Record   string    `json:"record"`
	Workers  int       `json:"workers"`
}

type outcome struct {
	Table   string            `json:"table"`
	Summary *evaluate.Summary `json:"summary"`
	Calls   []byte            `json:"calls"` // an Arrow stream
}

func startEvaluation(r evaluationRequest) (Handle, error) {
	c, err := r.load()
	if err != nil {
		return 0, err
	}
	e := &Evaluation{questions: make(chan *Question), timer: time.NewTimer(patience), done: make(chan struct{})}
	command := cli.Eval{
		Config: r.Config, Traces: r.Traces, Set: r.Settings, Baseline: r.Baseline, Metrics: r.Metrics,
		Out: r.Out, Record: r.Record, Workers: r.Workers,
	}
	for i, p := range r.Policies {
		if command.Policies = append(command.Policies, p.Name); p.Kind == named && p.Source == p.Name {
			continue
		}
		create, err := e.controller(i, p, c)
		if err != nil {
			return 0, err
		}
		command.Own = append(command.Own, evaluate.Contender{Name: p.Name, New: create})
	}
	e.ctx, e.cancel = context.WithCancel(context.Background())
	go func() {
		defer close(e.done)
		e.failure = Guard(func() error { return e.run(command) })
	}()
	return hold(e), nil
}

func (e *Evaluation) run(command cli.Eval) error {
	var table strings.Builder
	result, err := command.Run(e.ctx, &table, &e.messages)
	if err != nil {
		return err
	}
	records := evaluate.Records(result.Table)
	defer records.Release()
	var calls bytes.Buffer
	stream := ipc.NewWriter(&calls, ipc.WithSchema(records.Schema()))
	err = errors.Join(stream.Write(records), stream.Close())
	e.outcome = outcome{Table: table.String(), Summary: result.Summary, Calls: calls.Bytes()}
	return err
}

// Exchange answers the question that it last returned, if any, and returns the next. It returns
// nil if none comes soon, or if the evaluation has ended. It is for one goroutine.
func (e *Evaluation) Exchange(answer []float64) (*Question, error) {
	if q := e.open; q != nil {
		if err := q.accept(answer); err != nil {
			return nil, err
		}
		e.open = nil
	}
	e.timer.Reset(patience)
	select {
	case e.open = <-e.questions:
	case <-e.timer.C:
	case <-e.done:
	}
	return e.open, nil
}

// close stops the work, and waits for it to remove the files that it has not finished.
func (e *Evaluation) close() {
	e.cancel()
	<-e.done
}

type progress struct {
	Messages string   `json:"messages"` // the command's standard error since the last report
	Outcome  *outcome `json:"outcome"`
	Failure  *Failure `json:"failure"`
}

func reportEvaluation(h Handle) (p progress, err error) {
	e, err := Find[*Evaluation](h)
	if err != nil {
		return p, err
	}
	select {
	case <-e.done:
		p.Outcome, p.Failure = &e.outcome, e.failure
	default:
	}
	p.Messages = e.messages.take()
	return p, nil
}

type sharedText struct {
	mu   sync.Mutex
	text strings.Builder
}

func (s *sharedText) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *sharedText) take() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	defer s.text.Reset()
	return s.text.String()
}
