package ingest

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rtcgym/rtcgym/datasets"
	"github.com/rtcgym/rtcgym/internal/filelist"
	"github.com/rtcgym/rtcgym/internal/input"
)

var errOverwrite = errors.New("this input would be replaced by the output")

// list returns the files to read. A dataset that an earlier run left as the output is not one of them.
func (j *job) list(sources []string) (paths []string, err error) {
	if len(sources) == 0 {
		return nil, input.Errorf("there is nothing to ingest; name log files, folders or patterns")
	}
	output, _ := os.Stat(j.out) // nil if there is none yet
	l := filelist.Lister{What: "logs", Warn: j.Warn}
	l.Tolerate = func(err error) bool { return j.SkipBroken && !errors.Is(err, errOverwrite) }
	l.Skip = func(path string) string {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, output) {
			if d, err := datasets.Open(path); err == nil {
				d.Close()
				j.earlier = path
				return "it is the output"
			}
		}
		return ""
	}
	l.Visit = func(path string, info fs.FileInfo) error {
		if os.SameFile(info, output) {
			return input.Errorf("%s: %w; choose another --out", path, errOverwrite)
		}
		paths, j.status.TotalBytes = append(paths, path), j.status.TotalBytes+info.Size()
		return nil
	}
	for _, source := range sources {
		if err := l.Add(source); err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// checkEarlier refuses to replace a dataset that lies among the inputs, unless they hold all its calls again.
func (j *job) checkEarlier(ctx context.Context, paths []string) error {
	if j.earlier == "" {
		return nil
	}
	d, err := datasets.Open(j.earlier)
	if err != nil {
		return err
	}
	defer d.Close()
	names := map[string]bool{}
	for _, path := range paths {
		names[filepath.Base(path)] = true
	}
	return d.Each(ctx, func(l *datasets.Log) error {
		if names[filepath.Base(l.Source)] {
			return nil
		}
		return input.Errorf("%s: %w, and its calls from %s would be lost; choose another --out", j.earlier, errOverwrite, l.Source)
	})
}
