package columnar

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/ipc"
)

// continuation starts each message of an IPC stream.
const continuation = "\xff\xff\xff\xff"

var errMessage = errors.New("a message of the stream is cut off or not valid")

// stream reads an IPC stream's batches by number. Going back starts it again.
type stream struct {
	file    io.ReaderAt
	size    int64
	batches int
	reader  *ipc.Reader
	next    int
}

func openStream(f io.ReaderAt, size int64) (*stream, error) {
	s := &stream{file: f, size: size}
	if err := s.survey(); err != nil {
		return nil, err
	}
	return s, s.rewind()
}

// survey counts the batches, and checks the lengths that the messages claim, as checkFooter does.
func (s *stream) survey() error {
	// The slots and the kinds of header are those of the table Message in Arrow's format.
	const kindSlot, headerSlot, bodySlot = 1, 2, 3
	const schemaKind, batchKind = 1, 3
	for at := int64(0); at < s.size; {
		var prefix [8]byte
		if _, err := s.file.ReadAt(prefix[:], at); err != nil || string(prefix[:4]) != continuation {
			return errMessage
		}
		at += int64(len(prefix))
		size := int64(binary.LittleEndian.Uint32(prefix[4:]))
		if size == 0 && at < s.size {
			return errors.New("more follows the end of the stream")
		}
		if size == 0 {
			return nil
		}
		if size > min(s.size-at, maxFooter) {
			return errMessage
		}
		b := flatbuffer{data: make([]byte, size), room: int(size) / 4}
		if _, err := s.file.ReadAt(b.data, at); err != nil {
			return err
		}
		message := b.follow(0)
		b.list(message, 4)
		switch b.data[b.slot(message, kindSlot)] {
		case schemaKind:
			b.schema(b.follow(b.slot(message, headerSlot)))
		case batchKind:
			s.batches++
		}
		var body uint64
		if slot := b.slot(message, bodySlot); slot != 0 {
			body = binary.LittleEndian.Uint64(b.data[slot:])
		}
		at += size
		if b.room < 0 || body > uint64(s.size-at) {
			return errMessage
		}
		at += int64(body)
	}
	return nil
}

func (s *stream) rewind() (err error) {
	s.reader, err = ipc.NewReader(bufio.NewReader(io.NewSectionReader(s.file, 0, s.size)), ipc.WithAllocator(allocator))
	s.next = 0
	return err
}

func (s *stream) Schema() *arrow.Schema { return s.reader.Schema() }

func (s *stream) NumRecords() int { return s.batches }

func (s *stream) RecordBatchAt(i int) (arrow.RecordBatch, error) {
	if i < s.next {
		if err := s.rewind(); err != nil {
			return nil, err
		}
	}
	for ; s.next <= i; s.next++ {
		if !s.reader.Next() {
			return nil, cmp.Or(s.reader.Err(), errMessage)
		}
	}
	batch := s.reader.RecordBatch()
	batch.Retain()
	return batch, nil
}
