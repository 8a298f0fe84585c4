// Package bridge is the Go side of the Python package. It has no cgo: the command in library/ gives
// its functions to C.
//
// A step of a [Batch] and a question of an [Evaluation] cross as arrays. Everything else crosses as JSON, through [Call].
package bridge

import (
	"encoding/json"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
)

// Failure is an error as Python is told of it.
type Failure struct {
	Message  string `json:"message"`
	BadInput bool   `json:"bad_input"`
}

// Guard runs f, and returns its error or its panic; nil if there is neither.
func Guard(f func() error) (failure *Failure) {
	defer func() {
		if p := recover(); p != nil {
			failure = &Failure{Message: fmt.Sprintf("panic: %v\n\n%s", p, debug.Stack())}
		}
	}()
	if err := f(); err != nil {
		return &Failure{Message: err.Error(), BadInput: input.IsBad(err)}
	}
	return nil
}

// Encode returns the reply of a request that failed.
func (f *Failure) Encode() []byte {
	text, _ := json.Marshal(map[string]*Failure{"failure": f}) // a string and a boolean
	return text
}

var operations = map[string]func(request []byte) (any, error){
	"open":         operation(openBatch),
	"close":        operation(release),
	"evaluate":     operation(startEvaluation),
	"report":       operation(reportEvaluation),
	"shapes":       operation(describeConfig),
	"read_policy":  operation(readPolicy),
	"write_policy": operation(writePolicy),
}

func operation[Request, Result any](do func(Request) (Result, error)) func([]byte) (any, error) {
	return func(text []byte) (any, error) {
		var request Request
		if err := json.Unmarshal(text, &request); err != nil {
			return nil, input.Errorf("an argument has the wrong type: %w", err)
		}
		return do(request)
	}
}

// Call carries out the named operation, and returns {"result": ...} or {"failure": ...}.
func Call(name string, request []byte) (reply []byte) {
	failure := Guard(func() error {
		do, ok := operations[name]
		if !ok {
			return fmt.Errorf("the library has no operation %q; install rtcgym again", name)
		}
		result, err := do(request)
		if err == nil {
			reply, err = json.Marshal(map[string]any{"result": result})
		}
		return err
	})
	if failure != nil {
		return failure.Encode()
	}
	return reply
}

// Handle stands for an object that Python holds. None is used twice.
type Handle uint64

var (
	objects    sync.Map
	lastHandle atomic.Uint64
)

func hold(object any) Handle {
	h := Handle(lastHandle.Add(1))
	objects.Store(h, object)
	return h
}

// Find returns the object of a handle.
func Find[T any](h Handle) (T, error) {
	object, _ := objects.Load(h)
	found, ok := object.(T)
	if !ok {
		return found, input.Errorf("the object is closed; make a new one")
	}
	return found, nil
}

func release(h Handle) (struct{}, error) {
	object, _ := objects.LoadAndDelete(h)
	if c, ok := object.(interface{ close() }); ok {
		c.close()
	}
	return struct{}{}, nil
}

// choice names a config as the command line does.
type choice struct {
	Config   string   `json:"config"`
	Settings []string `json:"settings"` // each KEY=VALUE
	Traces   []string `json:"traces"`
}

func (c choice) load() (*configs.Config, error) {
	settings, err := configs.ParseOverrides(c.Settings)
	if err != nil {
		return nil, err
	}
	for i := range settings {
		settings[i].Origin = "settings"
	}
	cfg, err := configs.Parts{}.LoadWith(c.Config, "", settings...)
	if err == nil && len(c.Traces) > 0 {
		cfg.Traces.Sources = c.Traces
	}
	return cfg, err
}

func (c choice) loadInterface() (*configs.Config, *policy.Interface, error) {
	cfg, err := c.load()
	if err != nil {
		return nil, nil, err
	}
	in, err := policy.NewInterface(cfg.Policy.Spec)
	return cfg, in, err
}
