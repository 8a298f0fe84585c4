// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

const suffix = ".partial"

// Write replaces the file at path with data.
func Write(path string, data []byte) error {
	return Stream(path, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// Stream replaces the file at path with what write produces, once that is safely on disk. If
// write fails, its error is returned and the file is left as it was.
func Stream(path string, write func(io.Writer) error) error {
	dir := filepath.Dir(path)
	f, err := os.CreateTemp(dir, "."+filepath.Base(path)+".*"+suffix)
	if err != nil {
		return failure(path, err)
	}
	unfinished.Store(f.Name(), nil)
	defer unfinished.Delete(f.Name())
	defer func() { _ = os.Remove(f.Name()) }() // gone already after a rename
	if err := write(writer{f, path}); err != nil {
		_ = f.Close()
		return err
	}
	if err = errors.Join(f.Chmod(0o644), f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return failure(path, err)
	}
	if d, err := os.Open(dir); err == nil {
		_ = d.Sync() // not every system can sync a folder
		_ = d.Close()
	}
	return nil
}

// unfinished holds the names of the temporary files.
var unfinished sync.Map

// Abandon removes the temporary files of the writes in progress, for a process that is about to exit.
func Abandon() {
	for name := range unfinished.Range {
		_ = os.Remove(name.(string)) // its write may just have ended
	}
}

// writer writes to the temporary file, and names the real one in its errors.
type writer struct {
	file *os.File
	path string
}

func (w writer) Write(data []byte) (int, error) {
	n, err := w.file.Write(data)
	if err != nil {
		err = failure(w.path, err)
	}
	return n, err
}

func failure(path string, err error) error {
	if inner := new(fs.PathError); errors.As(err, &inner) {
		err = inner.Err
	}
	return &fs.PathError{Op: "cannot write", Path: path, Err: err}
}

// IsLeftover reports whether a file name is that of a write that was killed midway.
func IsLeftover(name string) bool {
	return strings.HasPrefix(name, ".") && strings.HasSuffix(name, suffix)
}
