package libwebrtc

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// patience is how long the program may take to start. It needs milliseconds.
const patience = 10 * time.Second

// process is one running copy of the program, which many calls share. It ends when its input closes,
// and so at the latest with this process.
type process struct {
	path string

	mu     sync.Mutex
	cmd    *exec.Cmd // nil until the first use
	input  io.WriteCloser
	output wordReader
	stderr bytes.Buffer
	err    error
}

// ready starts the program if it has not been started, and returns why it cannot be used.
func (p *process) ready() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cmd == nil {
		p.err = p.start()
	}
	return p.err
}

func (p *process) start() error {
	p.cmd = exec.Command(p.path)
	p.cmd.Stderr = &p.stderr
	p.cmd.WaitDelay = time.Second
	detach(p.cmd)
	input, err := p.cmd.StdinPipe()
	if err != nil {
		return err
	}
	output, err := p.cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := p.cmd.Start(); err != nil {
		return err
	}
	p.input = input
	p.output = wordReader{from: bufio.NewReader(output)}
	timer := time.AfterFunc(patience, func() { _ = output.Close() }) // which ends the read below
	defer timer.Stop()
	if p.output.next() != greeting {
		return fmt.Errorf("%s does not answer as this release's %s does (%s); %s", p.path, Program, p.stop(), howToBuild)
	}
	return nil
}

// stop ends the program, and returns its last words or else how it ended.
func (p *process) stop() string {
	_ = p.cmd.Process.Kill() // it may have ended already
	_ = p.cmd.Wait()         // ProcessState tells the rest
	if words := strings.Fields(p.stderr.String()); len(words) > 0 {
		return strings.Join(words, " ")
	}
	return p.cmd.ProcessState.String()
}

// decide sends events that end with a decideEvent, and returns the answer.
func (p *process) decide(data []byte, probes []control.Probe) (control.Decision, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.err != nil {
		return control.Decision{}, p.err
	}
	_, _ = p.input.Write(data) // if this fails, so does the read
	d := p.output.decision(probes)
	if p.output.err != nil {
		p.err = fmt.Errorf("%s stopped: %s", p.path, p.stop())
	}
	return d, p.err
}

// end frees a call's memory in the program.
func (p *process) end(call int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cmd != nil && p.err == nil {
		e := events{call: call}
		e.add(endEvent)
		_, _ = p.input.Write(e.data) // the next decision reports a failure
	}
}
