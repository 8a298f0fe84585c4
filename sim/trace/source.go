package trace

import (
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/filelist"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/units"
)

// fixedDuration is the length of a "fixed:" source.
const fixedDuration = time.Minute

// Options changes how [Open] reads. The zero value is ready.
type Options struct {
	Columns Columns
	// SkipBroken leaves out the files that do not load, with a note for each.
	SkipBroken bool
	// Warn, if set, receives notes: of files that are skipped, and each trace's own.
	Warn func(string)
	// Containers are tried in turn on each file, before the text formats.
	Containers []Container
	Trim       Trim
}

// Container reads a file that holds many traces, such as a dataset of calls. It returns false for a
// file of another kind. It names each trace, and may set its group, which is otherwise the folder's.
// It is called from several goroutines at once.
type Container func(path string) (traces []*Trace, ok bool, err error)

// Source is a trace or a generator of traces. Exactly one of the two is set.
type Source struct {
	Name      string
	Trace     *Trace
	Generator *Generator
}

// Open loads what the specs name, in their order and each thing once. A spec is a file, a folder
// (with those below it), a glob, "fixed:3Mbps", "steps:1Mbps:40s,2Mbps:20s", or a generator such as
// "synthetic:mixed". Of several broken files, the error names the first.
func Open(specs []string, opt Options) ([]Source, error) {
	c, err := opt.Columns.check()
	if err != nil {
		return nil, err
	}
	l := listing{seen: map[string]bool{}}
	l.files = filelist.Lister{What: "traces", Warn: opt.Warn, Visit: func(path string, _ fs.FileInfo) error {
		l.sources = append(l.sources, Source{Name: path})
		return nil
	}}
	for _, spec := range specs {
		if err := l.addSpec(spec); err != nil {
			return nil, err
		}
	}
	return opt.load(l.sources, c)
}

// listing collects sources in order. A file's source has only its name until it is loaded.
type listing struct {
	sources []Source
	files   filelist.Lister
	seen    map[string]bool // the sources that are not files
}

func (l *listing) add(key string, s Source) {
	if !l.seen[key] {
		l.seen[key], l.sources = true, append(l.sources, s)
	}
}

func (l *listing) addSpec(spec string) error {
	if _, err := os.Lstat(spec); err == nil {
		return l.files.Add(spec)
	}
	scheme, rest, hasColon := strings.Cut(spec, ":")
	switch strings.ToLower(scheme) {
	case "fixed":
		rate, err := units.ParseRate(rest)
		if err != nil {
			return input.Errorf("%s: %w", spec, err)
		}
		if rate < minMeanRate || rate > maxRate {
			return input.Errorf("%s: the rate is out of range; give from %v to %v, as in fixed:3Mbps", spec, minMeanRate, maxRate)
		}
		t := Fixed(rate, fixedDuration)
		l.add(t.Name, Source{Name: t.Name, Trace: t})
		return nil
	case "steps":
		t, err := parseSteps(rest)
		if err != nil {
			return input.Errorf("%s: %w", spec, err)
		}
		l.add(t.Name, Source{Name: t.Name, Trace: t})
		return nil
	case "synthetic":
		g, err := newGenerator(strings.TrimSpace(rest))
		if err == nil {
			l.add(g.Name, Source{Name: g.Name, Generator: g})
		}
		return err
	}
	if near, ok := input.Nearest(scheme, []string{"fixed", "steps", "synthetic"}); ok && hasColon {
		return input.Errorf("%s: no such file or kind of source; did you mean %q?", spec, near+":"+rest)
	}
	if _, err := units.ParseRate(spec); err == nil {
		return input.Errorf("%s: no such file; did you mean %q?", spec, "fixed:"+spec)
	}
	if g, err := newGenerator(spec); err == nil {
		return input.Errorf("%s: no such file; did you mean %q?", spec, g.Name)
	}
	return l.files.Add(spec)
}
