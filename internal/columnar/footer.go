package columnar

import (
	"encoding/binary"
	"errors"
	"os"
)

const (
	maxFooter = 64 << 20 // 24 bytes a group, and the schema
	maxDepth  = 64       // of nested types
)

var errFooter = errors.New("the footer is not valid")

// checkFooter checks the lengths of the lists in an IPC file's schema. Arrow allocates whatever
// they claim, and the failure of that cannot be recovered from. A read out of range panics.
func checkFooter(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	var tail [10]byte // the footer's length, and "ARROW1"
	end := info.Size() - int64(len(tail))
	if _, err := f.ReadAt(tail[:], end); err != nil {
		return err
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != "ARROW1" || size > min(end, maxFooter) {
		return errFooter
	}
	b := flatbuffer{data: make([]byte, size), room: int(size) / 4}
	if _, err := f.ReadAt(b.data, end-size); err != nil {
		return err
	}
	// The slots are those of the tables Footer, Schema, Field and Union in Arrow's format.
	footer := b.follow(0)
	b.list(footer, 4)
	if at := b.slot(footer, 1); at != 0 {
		b.schema(b.follow(at))
	}
	if b.room < 0 {
		return errFooter
	}
	return nil
}

type flatbuffer struct {
	data []byte
	room int // for the items of lists, which take four bytes each; negative once they do not fit
}

func (b *flatbuffer) word(at int) int   { return int(binary.LittleEndian.Uint32(b.data[at:])) }
func (b *flatbuffer) follow(at int) int { return at + b.word(at) }

// slot returns where a table keeps a value, or zero if it has none.
func (b *flatbuffer) slot(table, slot int) int {
	offsets := b.data[table-int(int32(b.word(table))):]
	if at := 4 + 2*slot; at < int(binary.LittleEndian.Uint16(offsets)) && binary.LittleEndian.Uint16(offsets[at:]) != 0 {
		return table + int(binary.LittleEndian.Uint16(offsets[at:]))
	}
	return 0
}

func (b *flatbuffer) list(table, slot int) (first, length int) {
	at := b.slot(table, slot)
	if at == 0 {
		return 0, 0
	}
	at = b.follow(at)
	b.room -= b.word(at)
	return at + 4, b.word(at)
}

func (b *flatbuffer) schema(table int) {
	b.list(table, 2)
	b.fields(table, 1, 0)
}

func (b *flatbuffer) fields(table, slot, depth int) {
	const union = 14
	if depth > maxDepth {
		b.room = -1
	}
	first, length := b.list(table, slot)
	for i := 0; i < length && b.room >= 0; i++ {
		field := b.follow(first + 4*i)
		if kind, details := b.slot(field, 2), b.slot(field, 3); kind != 0 && details != 0 && b.data[kind] == union {
			b.list(b.follow(details), 1)
		}
		b.list(field, 6)
		b.fields(field, 5, depth+1)
	}
}
