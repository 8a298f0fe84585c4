package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// quiet is the time between plain lines when nothing is worth telling sooner.
const quiet = 5 * time.Second

// progress is a bar on a terminal, and plain lines anywhere else. It is safe for concurrent use.
type progress struct {
	w     io.Writer
	label string
	total int
	view  *mpb.Progress
	bar   *mpb.Bar

	mu      sync.Mutex
	done    int
	status  string
	printed time.Time
}

func newProgress(ctx context.Context, w io.Writer, label string, total int) *progress {
	p := &progress{w: w, label: label, total: max(total, 1), printed: time.Now()}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb" {
		// The terminal echoes ^C, and the bar would be drawn again from that column.
		context.AfterFunc(ctx, func() { fmt.Fprint(w, "\r") })
		p.view = mpb.New(mpb.WithOutput(w), mpb.WithWidth(24))
		p.bar = p.view.AddBar(int64(p.total), mpb.BarRemoveOnComplete(),
			mpb.PrependDecorators(decor.Name(label+" "), decor.Percentage(decor.WC{W: 5})),
			mpb.AppendDecorators(decor.Any(func(decor.Statistics) string {
				p.mu.Lock()
				defer p.mu.Unlock()
				return p.status
			})))
	}
	return p
}

// set shows how much is done. Off a terminal, news is printed at once and the rest now and then.
func (p *progress) set(done int, status string, news bool) { p.add(done-p.current(), status, news) }

func (p *progress) current() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.done
}

func (p *progress) add(n int, status string, news bool) {
	p.mu.Lock()
	p.done, p.status = p.done+n, status
	if p.bar == nil && (news || time.Since(p.printed) >= quiet) {
		p.printed = time.Now()
		fmt.Fprintf(p.w, "%s %3d%%  %s\n", p.label, min(100*p.done/p.total, 100), status)
	}
	p.mu.Unlock()
	if p.bar != nil {
		p.bar.IncrBy(n)
	}
}

// close takes the bar off the screen.
func (p *progress) close() {
	if p.bar != nil {
		p.bar.Abort(true)
		p.view.Wait()
	}
}
