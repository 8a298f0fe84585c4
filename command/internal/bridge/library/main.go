//go:build cgo

// Command library is package bridge as a C library, for -buildmode=c-shared. Each function returns
// JSON for rtcgym_free to release, or NULL if it has nothing to say.
package main

/*
#include <stdint.h>
#include <stdlib.h>

// The fields of bridge.Arrays.
typedef struct {
	void *actions, *resets, *seeds, *observations, *rewards, *truncated, *final, *metrics;
} rtcgym_arrays;

// A bridge.Question. The caller zeroes it at first, and at last gives data to rtcgym_free.
typedef struct {
	int64_t policy, player, begins, count;
	double *data;
} rtcgym_question;
*/
import "C"

import (
	"unsafe"

	"github.com/rtcgym/rtcgym/command/internal/bridge"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

//export rtcgym_call
func rtcgym_call(name, request *C.char) *C.char {
	return C.CString(string(bridge.Call(C.GoString(name), []byte(C.GoString(request)))))
}

//export rtcgym_reset
func rtcgym_reset(handle C.uint64_t, arrays *C.rtcgym_arrays) *C.char {
	return onBatch(handle, arrays, (*bridge.Batch).Reset)
}

//export rtcgym_step
func rtcgym_step(handle C.uint64_t, arrays *C.rtcgym_arrays) *C.char {
	return onBatch(handle, arrays, (*bridge.Batch).Step)
}

// rtcgym_exchange answers the last question, if there was one, and waits a little for the next.
//
//export rtcgym_exchange
func rtcgym_exchange(handle C.uint64_t, answer unsafe.Pointer, count C.int64_t, next *C.rtcgym_question) *C.char {
	return reply(func() error {
		e, err := bridge.Find[*bridge.Evaluation](bridge.Handle(handle))
		if err != nil {
			return err
		}
		q, err := e.Exchange(view[float64](answer, int(count)))
		if next.policy = -1; q == nil {
			return err
		}
		data := C.realloc(unsafe.Pointer(next.data), C.size_t(len(q.Data)+1)*C.sizeof_double) // one spare, since there may be none
		copy(view[float64](data, len(q.Data)), q.Data)
		*next = C.rtcgym_question{policy: C.int64_t(q.Policy), player: C.int64_t(q.Player), count: C.int64_t(len(q.Data)), data: (*C.double)(data)}
		if q.Begins {
			next.begins = 1
		}
		return nil
	})
}

//export rtcgym_free
func rtcgym_free(memory unsafe.Pointer) { C.free(memory) }

func onBatch(handle C.uint64_t, a *C.rtcgym_arrays, do func(*bridge.Batch, *bridge.Arrays) error) *C.char {
	return reply(func() error {
		b, err := bridge.Find[*bridge.Batch](bridge.Handle(handle))
		if err != nil {
			return err
		}
		return do(b, &bridge.Arrays{
			Actions:      view[float32](a.actions, b.Size*b.ActionWidth),
			Resets:       view[uint8](a.resets, b.Size),
			Seeds:        view[uint64](a.seeds, b.Size),
			Observations: view[float32](a.observations, b.Size*b.Width),
			Rewards:      view[float64](a.rewards, b.Size),
			Truncated:    view[bool](a.truncated, b.Size),
			Final:        view[float32](a.final, b.Size*b.Width),
			Metrics:      view[metrics.Values](a.metrics, b.Size),
		})
	})
}

func view[T any](memory unsafe.Pointer, n int) []T { return unsafe.Slice((*T)(memory), n) }

func reply(do func() error) *C.char {
	if failure := bridge.Guard(do); failure != nil {
		return C.CString(string(failure.Encode()))
	}
	return nil
}

func main() {}
