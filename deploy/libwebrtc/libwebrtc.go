// Package libwebrtc offers libwebrtc's own GoogCC as a controller: the reference that our gcc is held to.
//
// GoogCC runs in virtual time, in a separate C++ program whose source is in the folder googcc. So
// this package needs no cgo, and a call stays a pure function of its seed.
package libwebrtc

import (
	"os/exec"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/input"
)

// Program is the name under which the C++ program is looked for on PATH.
const Program = "rtcgym-googcc"

const howToBuild = "on Debian or Ubuntu, install g++, make, libtgowt-dev and libabsl-dev, and run `sudo make -C deploy/libwebrtc/googcc` in a checkout of rtcgym"

// pools holds a *pool for each path of the program.
var pools sync.Map

// pool deals calls out to one process for each core.
type pool struct {
	processes []process
	calls     atomic.Int64
}

// GoogCC returns a factory of controllers, or an error that says how to install [Program].
func GoogCC() (func() control.Controller, error) {
	path, err := exec.LookPath(Program)
	if err != nil {
		return nil, input.Errorf("policy googcc needs the program %s, which is not on PATH; %s", Program, howToBuild)
	}
	fresh := &pool{processes: make([]process, runtime.GOMAXPROCS(0))}
	for i := range fresh.processes {
		fresh.processes[i].path = path
	}
	known, _ := pools.LoadOrStore(path, fresh)
	p := known.(*pool)
	if err := p.processes[0].ready(); err != nil {
		return nil, input.Errorf("policy googcc: %w", err)
	}
	return p.newController, nil
}

func (p *pool) newController() control.Controller {
	call := p.calls.Add(1)
	host := &p.processes[int(call)%len(p.processes)]
	c := &controller{process: host, events: events{call: call}}
	runtime.AddCleanup(c, host.end, call)
	return c
}
