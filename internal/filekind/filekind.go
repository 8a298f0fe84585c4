// Package filekind recognises a file by its first bytes, so that a reader that refuses one can say
// what it is and what to do with it.
package filekind

import (
	"bufio"
	"bytes"
	"cmp"
	"compress/gzip"
	"io"
	"os"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Role is what rtcgym reads a kind of file as.
type Role int

// The roles.
const (
	Foreign Role = iota // nothing reads it
	Trace
	Log
	Table // a trace or a log
	Policy
	Config
	Video
)

// Kind is a kind of file.
type Kind struct {
	Name string // with its article
	Role Role
	cure string
	is   func(head []byte) bool
}

// Advice says what the file is, and what to do with it.
func (k *Kind) Advice() string { return "this is " + k.Name + "; " + k.cure }

// headSize is how much of a file tells its kind.
const headSize = 64 << 10

// Of returns the kind of a file that starts with head, or nil.
func Of(head []byte) *Kind { return cmp.Or(OfBinary(head), find(texts, head)) }

// OfBinary is [Of] for the kinds that are not text.
func OfBinary(head []byte) *Kind { return find(binaries, head) }

func find(kinds []Kind, head []byte) *Kind {
	head = head[:min(len(head), headSize)]
	for i := range kinds {
		if kinds[i].is(head) {
			return &kinds[i]
		}
	}
	return nil
}

// Explain returns a reader's error about a file. If the file is of a kind that has none of the
// reader's roles, advice on that kind takes the error's place.
func Explain(path string, err error, reads ...Role) error {
	if !input.IsBad(err) {
		return err
	}
	kind := Of(Head(path))
	if kind == nil || slices.Contains(reads, kind.Role) {
		return err
	}
	return input.Errorf("%s: %s", path, kind.Advice())
}

// Head returns the start of a regular file, unpacked if it is gzipped, or nothing if it cannot be read.
func Head(path string) []byte {
	// Opening a pipe would wait for its writer.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close() //nolint:errcheck // nothing was written
	buffered := bufio.NewReader(file)
	var content io.Reader = buffered
	if magic, _ := buffered.Peek(2); string(magic) == "\x1f\x8b" {
		content, err = gzip.NewReader(buffered)
		if err != nil {
			return nil
		}
	}
	head, _ := io.ReadAll(io.LimitReader(content, headSize)) // what came before a fault still tells
	return bytes.TrimPrefix(head, []byte("\uFEFF"))
}
