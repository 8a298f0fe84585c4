package evaluate

import (
	"fmt"
	"sync"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/env"
	"github.com/rtcgym/rtcgym/rewards"
)

// partRows is how many records of a call are held, in about 4 MB, before they are handed over.
const partRows = 1 << 15

// recording hands over the logs of one call, once those of all earlier calls have been.
type recording struct {
	suite      *Suite
	turns      *turns
	call       int
	episode    *env.Episode
	contenders []Contender
	logs       []*datasets.Log
	playing    int // the contender whose log is growing
	done       int // how many have been handed over
}

// of starts on a contender's log. It returns nil if calls are not recorded.
func (r *recording) of(contender int) *recording {
	if r.suite.Record == nil {
		return nil
	}
	r.playing = contender
	return r
}

func (r *recording) addStep(s *rewards.Step, reward float64) error {
	log := r.logs[r.playing]
	log.AddStep(s, reward)
	if r.suite.RecordPart == nil || log.Rows() < partRows {
		return nil
	}
	r.turns.await(r.call)
	if err := r.handOver(r.playing); err != nil {
		return err
	}
	return r.suite.RecordPart(log)
}

// finish ends the call's turn, also after an error, since later calls wait for it.
func (r *recording) finish(err error) error {
	r.turns.await(r.call)
	defer r.turns.pass()
	if err != nil {
		return err
	}
	return r.handOver(len(r.logs))
}

// handOver names the logs before the given one and hands them over. They share a name, so that a
// split by name keeps every contender's play of the call on one side.
func (r *recording) handOver(upTo int) error {
	for ; r.done < upTo; r.done++ {
		l, e := r.logs[r.done], r.episode
		l.Name, l.Source, l.Format, l.Policy = fmt.Sprintf("call-%d", r.call), e.Trace.Name, "rtcgym-sim", r.contenders[r.done].Name
		l.Duration, l.Labels = datasets.Some(e.Length), map[string]string{"group": e.Trace.Group}
		if err := r.suite.Record(l); err != nil {
			return err
		}
	}
	return nil
}

// turns lets concurrent tasks act in the order of their numbers.
type turns struct {
	changed *sync.Cond
	next    int
}

func newTurns() *turns { return &turns{changed: sync.NewCond(new(sync.Mutex))} }

// await returns once it is the task's turn, which lasts until it passes.
func (t *turns) await(task int) {
	t.changed.L.Lock()
	defer t.changed.L.Unlock()
	for t.next != task {
		t.changed.Wait()
	}
}

func (t *turns) pass() {
	t.changed.L.Lock()
	defer t.changed.L.Unlock()
	t.next++
	t.changed.Broadcast()
}
