package bridge

import (
	"runtime"
	"sync"
)

// Question asks a policy in Python for one decision.
type Question struct {
	Policy int  // its place in the request
	Player int  // tells apart the calls that are in progress
	Begins bool // it is the first of a call
	Data   []float64

	evaluation *Evaluation
	check      func(answer []float64) error
	answer     []float64
	answered   chan struct{}
}

// newQuestion returns what one controller asks through, for as long as it lives.
func (e *Evaluation) newQuestion(policy int, check func(answer []float64) error) *Question {
	q := &Question{Policy: policy, Player: e.players.take(), Begins: true, evaluation: e, check: check, answered: make(chan struct{}, 1)}
	// Each call makes new controllers for its other flows. With the number, Python drops the old one's state.
	runtime.AddCleanup(q, e.players.put, q.Player)
	return q
}

// ask sends the data and returns the answer, or nil if the evaluation has been stopped.
func (q *Question) ask() []float64 {
	stopped := q.evaluation.ctx.Done()
	select {
	case q.evaluation.questions <- q:
	case <-stopped:
		return nil
	}
	select {
	case <-q.answered:
		q.Begins, q.Data = false, q.Data[:0]
		return q.answer
	case <-stopped:
		return nil
	}
}

func (q *Question) accept(answer []float64) error {
	if err := q.check(answer); err != nil {
		return err
	}
	q.answer = append(q.answer[:0], answer...)
	q.answered <- struct{}{}
	return nil
}

// numbers hands out small integers, and takes them back.
type numbers struct {
	mu    sync.Mutex
	count int
	free  []int
}

func (n *numbers) take() (number int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if last := len(n.free) - 1; last >= 0 {
		number, n.free = n.free[last], n.free[:last]
		return number
	}
	n.count++
	return n.count
}

func (n *numbers) put(number int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.free = append(n.free, number)
}
