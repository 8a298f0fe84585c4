package features

import (
	"math"
	"time"

	"github.com/rtcgym/rtcgym/control"
)

// Concerto's arrays have a row for each of the last 15 feedback reports, and 4 cells in a row.
const reportRows, reportCols = 15, 4

// reportSpacing is the paper's time between reports.
const reportSpacing = time.Second / reportRows

// reportArray is a feature of many numbers, which each step replaces. A row's cells are the
// quarters of one report's packets. Rows and cells are newest first.
type reportArray struct {
	name, unit, doc string
	cell            func(*quarter) float64
}

var reportArrays = []reportArray{
	{"report_loss", "share", "Packets that were lost.", func(q *quarter) float64 {
		return float64(q.lost) / float64(max(q.lost+q.received, 1))
	}},
	{"report_gap", "ln(1 + t/1 ms)", "Mean time between arrivals.", func(q *quarter) float64 {
		return math.Log(1 + float64(max(q.mean(q.gap), 0))/1e6)
	}},
	{"report_delay", "ln(1 + t/1 ms)", "Mean one-way delay above the least seen.", func(q *quarter) float64 {
		return math.Log(1 + float64(max(q.mean(q.queue), 0))/1e6)
	}},
}

// reports lists the arrays as features. The Value of each is its first cell.
func reports() (list []column) {
	for _, a := range reportArrays {
		doc := a.doc + " A 15x4 array: each quarter of each of the last 15 reports."
		first := func(w *Window) float64 { return a.cell(w.reports.cell(0, 0)) }
		list = append(list, column{Feature: Feature{a.name, a.unit, doc, first}, array: &a, needs: needsReports})
	}
	return list
}

var needsReports = &trackerKind{func() featureTracker { return new(reportLog) }}

func (*reportArray) shape() (rows, cols int) { return reportRows, reportCols }

func (a *reportArray) fill(dst []float32, w *Window) {
	for i := range reportRows * reportCols {
		dst[i] = float32(a.cell(w.reports.cell(i/reportCols, i%reportCols)))
	}
}

// quarter sums over consecutive packets of one report.
type quarter struct {
	lost, received int
	gap, queue     time.Duration
}

func (q *quarter) mean(sum time.Duration) time.Duration {
	return sum / time.Duration(max(q.received, 1))
}

// reportLog is the tracker that keeps a ring of the last reports. A nil log is empty.
type reportLog struct {
	rows   [reportRows][reportCols]quarter
	newest int
	last   time.Duration // arrival, once begun
	begun  bool
	at     time.Duration // of the newest row
}

var noPackets quarter

func (l *reportLog) cell(row, col int) *quarter {
	if l == nil {
		return &noPackets
	}
	return &l.rows[(l.newest+row)%reportRows][col]
}

// push returns a new, empty row.
func (l *reportLog) push(at time.Duration) *[reportCols]quarter {
	l.newest = (l.newest + reportRows - 1) % reportRows
	l.at = at
	l.rows[l.newest] = [reportCols]quarter{}
	return &l.rows[l.newest]
}

func (l *reportLog) reset(w *Window) {
	*l = reportLog{}
	w.reports = l
}

func (*reportLog) follow(control.Decision) {}

// finish adds a row for each reportSpacing since the newest, so that an outage shows. Its delay is
// how long feedback had been overdue.
func (l *reportLog) finish(fb *control.Feedback, w *Window) {
	now, overdue := fb.Now, w.Unacked-w.MinRTT
	for at := max(l.at, now-reportRows*reportSpacing) + reportSpacing; at <= now; at += reportSpacing {
		row := l.push(at)
		for col := range row {
			row[col].queue = overdue - (now - at)
		}
	}
}

// observe adds a row for a report. If it has under four packets, each fills several cells.
func (l *reportLog) observe(fb *control.Feedback, leastDelay time.Duration) {
	n := len(fb.Packets)
	if n == 0 {
		return
	}
	row := l.push(fb.Now)
	for i, p := range fb.Packets {
		one := quarter{lost: 1}
		if !p.Lost {
			one = quarter{received: 1, queue: p.Arrived - p.Sent - leastDelay}
			if l.begun {
				one.gap = p.Arrived - l.last
			}
			l.last = p.Arrived
			l.begun = true
		}
		first := i * reportCols / n
		for col := first; col < max((i+1)*reportCols/n, first+1); col++ {
			q := &row[reportCols-1-col]
			*q = quarter{q.lost + one.lost, q.received + one.received, q.gap + one.gap, q.queue + one.queue}
		}
	}
}
