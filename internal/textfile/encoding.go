package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/rtcgym/rtcgym/internal/filekind"
)

// sniffed is how many bytes decide a file's encoding.
const sniffed = 4096

// decode returns r as UTF-8 with no byte-order mark.
func decode(r *bufio.Reader) (io.Reader, error) {
	head, err := r.Peek(sniffed)
	var rest io.Reader = r
	if err != nil { // Peek forgets the error, which must follow the text before it
		rest = io.MultiReader(bytes.NewReader(head), failure{err})
	}
	if !utf8.Valid(head) || bytes.IndexByte(head, 0) >= 0 {
		if kind := filekind.OfBinary(head); kind != nil {
			return nil, errors.New(kind.Advice())
		}
	}
	return encodingOf(head).NewDecoder().Reader(rest), nil
}

type failure struct{ err error }

func (f failure) Read([]byte) (int, error) { return 0, f.err }

func encodingOf(head []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	// In UTF-16 every digit, space and line end has a zero byte, and always on the same side.
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch few := len(head) / 16; {
	case zeros[1] > few+4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > few+4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return unicode.UTF8BOM
}
