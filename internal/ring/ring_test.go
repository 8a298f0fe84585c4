package ring

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQueueBehavesLikeASlice(t *testing.T) {
	var (
		q    Queue[int]
		want []int
	)
	rng := rand.New(rand.NewPCG(1, 2))
	for n := range 2000 {
		switch op := rng.IntN(6); {
		case op == 0 && len(want) > 1:
			q.Pop()
			want = want[1:]
		case op == 1 && len(want) > 1:
			q.PopBack()
			want = want[:len(want)-1]
		case op == 2:
			room := q.Room()
			room = room[:min(len(room), 1+rng.IntN(4))]
			for i := range room {
				room[i] = -n - i
			}
			q.Fill(len(room))
			want = append(want, room...)
		case op == 3 && len(want) > 3:
			run := q.Run(q.First() + 1)
			if len(run) == 0 || !slices.Equal(run, want[1:][:len(run)]) {
				t.Fatalf("a run differs after %d operations", n)
			}
			q.PopN(2)
			want = want[2:]
		default:
			q.Push(n)
			want = append(want, n)
		}
		i := rng.IntN(len(want))
		if q.Len() != len(want) || *q.At(i) != want[i] || *q.Pos(q.First() + i) != want[i] || *q.Front() != want[0] || *q.Back() != want[len(want)-1] {
			t.Fatalf("differs after %d operations", n)
		}
	}
}
