package datasets

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/columnar"
	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/textfile"
)

// ErrNotDataset is wrapped by the error for a file that is whole, but of another kind.
var ErrNotDataset = errors.New("this is not a dataset")

// errNotArrow is ErrNotDataset for a file that is neither Parquet nor Arrow IPC.
var errNotArrow = fmt.Errorf("%w", ErrNotDataset)

// Dataset is one or more files of calls, open for reading. It is not safe for concurrent use.
type Dataset struct {
	files []*file
}

// Open opens datasets as one. A folder stands for the .parquet and .arrow files in and below it.
// The caller must close the dataset.
func Open(paths ...string) (*Dataset, error) {
	d := new(Dataset)
	for _, path := range paths {
		names, err := list(path)
		for i := 0; err == nil && i < len(names); i++ {
			var f *file
			if f, err = openFile(names[i]); err == nil {
				d.files = append(d.files, f)
			}
		}
		if err != nil {
			d.Close()
			return nil, err
		}
	}
	return d, nil
}

func list(path string) (names []string, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, textfile.Explain(path, err)
	case info.Mode().IsRegular():
		return []string{path}, nil
	case !info.IsDir():
		return nil, input.Errorf("%s: a dataset is read from its end, which a pipe or a device does not allow; save it to a file", path)
	}
	err = filepath.WalkDir(path+string(filepath.Separator), func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return textfile.Explain(name, err)
		}
		if !entry.IsDir() && !strings.HasPrefix(entry.Name(), ".") && columnar.FormatFor(name) != columnar.Unknown {
			more, err := list(name)
			names = append(names, more...)
			return err
		}
		return nil
	})
	if err == nil && len(names) == 0 {
		err = input.Errorf("%s: the folder has no .parquet or .arrow file; make one with 'rtcgym logs ingest'", path)
	}
	return names, err
}

func openFile(path string) (*file, error) {
	raw, err := os.Open(path)
	if err != nil {
		return nil, textfile.Explain(path, err)
	}
	f := &file{path: path, raw: raw}
	if err := f.open(); err != nil {
		_ = raw.Close()
		return nil, err
	}
	return f, nil
}

func (f *file) open() (err error) {
	const other = "%s: %w; make one from it with 'rtcgym logs ingest'"
	format := columnar.Sniff(f.raw)
	if format == columnar.Unknown {
		if kind := filekind.Of(filekind.Head(f.path)); kind != nil {
			return input.Errorf("%s: %w: %s", f.path, errNotArrow, kind.Advice())
		}
		return input.Errorf(other, f.path, errNotArrow)
	}
	if f.reader, err = columnar.NewReader(f.raw, format); err != nil {
		return f.damaged(err)
	}
	schema := f.reader.Schema
	// Some tools drop metadata, so a file with the columns and no version counts as the first version.
	if text, ok := schema.Metadata().GetValue(versionKey); ok {
		if v, err := strconv.Atoi(text); err != nil || v > version {
			return input.Errorf("%s: the dataset has version %q, and this build reads up to %d; update rtcgym", f.path, text, version)
		}
	}
	if !schema.HasField(recordColumn) || !schema.HasField(callColumn) {
		return input.Errorf(other, f.path, ErrNotDataset)
	}
	return f.index()
}

// Close closes the files.
func (d *Dataset) Close() {
	for _, f := range d.files {
		_ = f.raw.Close() // nothing was written
	}
}

// Counts returns the size of the dataset.
func (d *Dataset) Counts() (c Counts) {
	for _, f := range d.files {
		c.Calls, c.Steps, c.Packets = c.Calls+f.rows[callKind], c.Steps+f.rows[stepKind], c.Packets+f.rows[packetKind]
	}
	return c
}

// Each visits the calls in order, one in memory at a time. The log is valid only until visit returns.
func (d *Dataset) Each(ctx context.Context, visit func(*Log) error) error {
	return d.each(ctx, kinds, visit)
}

// each reads only the kinds of record that come before the given one.
func (d *Dataset) each(ctx context.Context, upTo kind, visit func(*Log) error) error {
	var r logReader
	for _, f := range d.files {
		if err := r.each(ctx, f, f.calls, upTo, nil, visit); err != nil {
			return err
		}
	}
	return nil
}
