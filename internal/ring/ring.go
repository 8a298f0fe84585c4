// Package ring is a first-in, first-out queue that stops allocating once it has reached its size.
package ring

// Queue is a ring buffer. The zero value is empty and ready.
type Queue[T any] struct {
	items      []T // the length is zero or a power of two
	head, tail int // positions that only grow; an item's index is its position modulo len(items)
}

// Len returns the number of items.
func (q *Queue[T]) Len() int { return q.tail - q.head }

// At returns the i-th oldest item, for 0 <= i < Len. The pointer holds until the next Push or Add.
func (q *Queue[T]) At(i int) *T { return &q.items[(q.head+i)&(len(q.items)-1)] }

// Front returns the oldest item of a queue that is not empty.
func (q *Queue[T]) Front() *T { return &q.items[q.head&(len(q.items)-1)] }

// Back returns the newest item of a queue that is not empty.
func (q *Queue[T]) Back() *T { return &q.items[(q.tail-1)&(len(q.items)-1)] }

// Add appends a slot with stale contents, for the caller to fill.
func (q *Queue[T]) Add() *T {
	if q.tail-q.head == len(q.items) {
		q.items = doubled(q.items)
	}
	q.tail++
	return &q.items[(q.tail-1)&(len(q.items)-1)]
}

// Room returns at least one free slot, from End up to where the memory is used or wraps round. The
// caller writes to the first few, and then calls Fill.
func (q *Queue[T]) Room() []T {
	if q.tail-q.head == len(q.items) {
		q.items = doubled(q.items)
	}
	run := q.items[q.tail&(len(q.items)-1):]
	return run[:min(len(run), len(q.items)-(q.tail-q.head))]
}

// Fill appends the first n slots of Room.
func (q *Queue[T]) Fill(n int) { q.tail += n }

// Run returns the items from a position before End, up to the newest or to where the memory wraps round.
func (q *Queue[T]) Run(pos int) []T {
	run := q.items[pos&(len(q.items)-1):]
	return run[:min(len(run), q.tail-pos)]
}

// Push appends v.
func (q *Queue[T]) Push(v T) { *q.Add() = v }

// Pop removes the oldest item.
func (q *Queue[T]) Pop() { q.head++ }

// PopN removes the n oldest items.
func (q *Queue[T]) PopN(n int) { q.head += n }

// PopBack removes the newest item.
func (q *Queue[T]) PopBack() { q.tail-- }

// Clear removes every item and keeps the memory.
func (q *Queue[T]) Clear() { q.head, q.tail = 0, 0 }

// First returns the position of the oldest item: how many were popped from the front since Clear.
func (q *Queue[T]) First() int { return q.head }

// End returns the position that the next item will have.
func (q *Queue[T]) End() int { return q.tail }

// Pos returns the item at a position from First up to, but not including, End.
func (q *Queue[T]) Pos(pos int) *T { return &q.items[pos&(len(q.items)-1)] }

// doubled returns the items twice over, which puts each at its position modulo the new length. With
// nothing but built-in functions, it leaves its callers cheap enough to inline.
func doubled[T any](items []T) []T {
	if items == nil {
		return make([]T, 16)
	}
	return append(items, items...)[: 2*len(items) : 2*len(items)]
}
