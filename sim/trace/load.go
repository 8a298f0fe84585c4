package trace

import (
	"fmt"
	"os"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
)

// file is what one path held, or why it is skipped.
type file struct {
	path   string
	traces []*Trace
	broken error
}

// load replaces each source that only names a file with the traces in that file.
func (opt Options) load(listed []Source, c choices) (sources []Source, err error) {
	files := make([]file, len(listed))
	err = parallel.For(0, len(files), func(_, i int) (err error) {
		if s := listed[i]; s.Trace == nil && s.Generator == nil {
			files[i].path = s.Name
			if files[i].traces, err = opt.loadFile(s.Name, c); opt.SkipBroken && input.IsBad(err) {
				files[i].broken, err = err, nil
			}
		}
		return err
	})
	if input.IsBad(err) && len(files) > 1 {
		return nil, fmt.Errorf("%w\nTo leave out the files that do not load, set traces.skip_broken=true.", err)
	} else if err != nil {
		return nil, err
	}
	assignGroups(files)
	for i, f := range files {
		if f.path == "" {
			sources = append(sources, listed[i])
		}
		for _, t := range f.traces {
			sources = append(sources, Source{Name: t.Name, Trace: t})
		}
	}
	opt.report(files)
	if len(sources) == 0 && len(files) > 0 {
		return nil, input.Errorf("no file is left once the broken ones are skipped; the first: %w", files[0].broken)
	}
	return sources, nil
}

func (opt Options) loadFile(path string, c choices) ([]*Trace, error) {
	traces, err := opt.read(path, c)
	if err != nil {
		return nil, err
	}
	for i, t := range traces {
		t.recorded = true
		traces[i], err = opt.Trim.apply(t)
		if err != nil {
			return nil, err
		}
	}
	return traces, nil
}

func (opt Options) read(path string, c choices) ([]*Trace, error) {
	// Opening a pipe would wait for its writer, so only the text reader, which refuses it, sees one.
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		for _, read := range opt.Containers {
			switch traces, ok, err := read(path); {
			case err != nil:
				return nil, err
			case ok && len(traces) == 0:
				return nil, input.Errorf("%s: the file holds no traces; leave it out", path)
			case ok:
				return traces, nil
			}
		}
	}
	return readFile(path, c)
}

// report passes on each skipped file, and each note once, however many traces share it.
func (opt Options) report(files []file) {
	if opt.Warn == nil {
		return
	}
	var notes []string
	names := map[string][]string{}
	for _, f := range files {
		if f.broken != nil {
			opt.Warn("skipped " + f.broken.Error())
		}
		for _, t := range f.traces {
			for _, note := range t.Notes {
				if names[note] = append(names[note], t.Name); len(names[note]) == 1 {
					notes = append(notes, note)
				}
			}
		}
	}
	for _, note := range notes {
		place := names[note][0]
		if n := len(names[note]); n > 1 {
			place += fmt.Sprintf(" and %d more", n-1)
		}
		opt.Warn(place + ": " + note)
	}
}
