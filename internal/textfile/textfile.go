// Package textfile turns a user's file into clean text: valid UTF-8 with no byte-order mark, whose
// lines end in "\n". It reads UTF-8, UTF-16 with or without a mark, and UTF-32 with one. A byte of a
// legacy code page becomes U+FFFD, which is harmless in a comment and never a guess at a value.
// A gzipped file is unpacked on the way, and the limit on its size applies to what comes out.
//
// Every error names the file and comes from [input.Errorf].
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Read returns the text of a file of at most limit bytes.
func Read(path string, limit int64) ([]byte, error) {
	r, err := Open(path, limit)
	if err != nil {
		return nil, err
	}
	defer r.Close() //nolint:errcheck // nothing was written
	text := bytes.NewBuffer(make([]byte, 0, r.size+bytes.MinRead))
	if _, err := text.ReadFrom(r); err != nil {
		return nil, err
	}
	return text.Bytes(), nil
}

// Reader streams the text of a file in constant memory.
type Reader struct {
	path        string
	file        *os.File
	raw         io.LimitedReader // one byte past the limit, for a file that grows
	text        io.Reader
	size, limit int64
	packed      bool
	afterCR     bool
}

// Open is the streaming form of [Read]. The caller must close the reader.
func Open(path string, limit int64) (*Reader, error) {
	// Look before opening, since opening a pipe waits for its writer.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, Explain(path, err)
	case info.IsDir():
		return nil, input.Errorf("%s: this is a folder; name a file in it", path)
	case !info.Mode().IsRegular():
		return nil, input.Errorf("%s: this is a pipe or a device; save its content to a file first", path)
	case info.Size() > limit:
		return nil, tooLarge(path, limit)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, Explain(path, err)
	}
	r := &Reader{path: path, file: file, size: info.Size(), limit: limit}
	if err := r.start(file); err != nil {
		_ = file.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) start(file io.Reader) (err error) {
	r.raw.N = max(r.limit, r.limit+1)
	if r.raw.R, r.packed, err = unpack(bufio.NewReaderSize(file, 32<<10)); err != nil {
		return r.explain(err)
	}
	if r.text, err = decode(bufio.NewReaderSize(&r.raw, 32<<10)); err != nil {
		return input.Errorf("%s: %w", r.path, err)
	}
	return nil
}

// Read implements [io.Reader].
func (r *Reader) Read(p []byte) (int, error) {
	for {
		n, err := r.text.Read(p)
		switch {
		case r.raw.N == 0 && r.packed:
			return 0, tooLarge(r.path+", once unpacked", r.limit)
		case r.raw.N == 0:
			return 0, tooLarge(r.path, r.limit)
		case bytes.IndexByte(p[:n], 0) >= 0:
			return 0, input.Errorf("%s: this is not text, for it holds zero bytes; check that it is the right file and is whole, or export its content as text", r.path)
		case err != nil && !errors.Is(err, io.EOF):
			err = r.explain(err)
		}
		if n = r.unifyLineEnds(p[:n]); n > 0 || err != nil || len(p) == 0 {
			return n, err
		}
	}
}

// unifyLineEnds turns CRLF and CR into LF in place, and returns the new length.
func (r *Reader) unifyLineEnds(p []byte) int {
	if !r.afterCR && bytes.IndexByte(p, '\r') < 0 {
		return len(p)
	}
	n := 0
	for _, c := range p {
		skip := r.afterCR && c == '\n'
		if r.afterCR = c == '\r'; r.afterCR {
			c = '\n'
		}
		if !skip {
			p[n] = c
			n++
		}
	}
	return n
}

// Close closes the file.
func (r *Reader) Close() error { return r.file.Close() }

func tooLarge(path string, limit int64) error {
	size := fmt.Sprintf("%d bytes", limit)
	if limit > 0 && limit%(1<<20) == 0 {
		size = fmt.Sprintf("%d MiB", limit>>20)
	}
	return input.Errorf("%s: the file is larger than the limit of %s; check that it is the right file, or split it", path, size)
}

// Explain turns the system's error about a path into one with a cure.
func Explain(path string, err error) error {
	if cause := (*fs.PathError)(nil); errors.As(err, &cause) {
		err = cause.Err
	}
	switch {
	case path == "":
		return input.Errorf("the path is empty; name a file")
	case errors.Is(err, fs.ErrPermission):
		return input.Errorf("%s: %w; make it readable", path, err)
	case errors.Is(err, fs.ErrNotExist):
		if near, ok := nearestPath(filepath.Clean(path)); ok && near != filepath.Clean(path) {
			return input.Errorf("%s: %w; did you mean %q?", path, err, near)
		}
	}
	return input.Errorf("%s: %w; check the path", path, err)
}

// nearestPath mends each element of path that does not exist.
func nearestPath(path string) (string, bool) {
	dir := filepath.Dir(path)
	if _, err := os.Lstat(path); err == nil || dir == path {
		return path, err == nil
	}
	dir, ok := nearestPath(dir)
	if info, err := os.Stat(dir); !ok || err != nil || !info.IsDir() {
		return "", false
	}
	entries, _ := os.ReadDir(dir)
	names := make([]string, len(entries))
	for i, e := range entries {
		if names[i] = e.Name(); names[i] == filepath.Base(path) {
			return filepath.Join(dir, names[i]), true
		}
	}
	name, ok := input.Nearest(filepath.Base(path), names)
	return filepath.Join(dir, name), ok
}
