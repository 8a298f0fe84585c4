package study

import (
	"archive/tar"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/trainer"
)

const outboxDir = ".outbox"

// Parcel is a cell with all that it reads, ready to be done on another machine by [RunParcel].
type Parcel struct {
	Version int    `json:"version"`
	ID      string `json:"id"`
	Kind    Kind   `json:"kind"`
	Label   string `json:"label"`
	// Parts are the paths of tar files. Parcels share those of their common inputs, and none changes during a dispatch.
	Parts []string `json:"parts"`
	Reply string   `json:"reply"` // the path to save the reply at
}

// A Courier has a parcel done, and returns once its reply is saved. Its error is the cell's failure.
// It is called concurrently, for every cell that is ready, and must return when ctx is cancelled.
type Courier func(ctx context.Context, parcel Parcel) error

// Dispatch is [Plan.Run] with each cell done elsewhere, as soon as those that it needs are back.
// No other process may work in the folder meanwhile.
func (p *Plan) Dispatch(ctx context.Context, dir string, cells []*Cell, courier Courier, onCell func(*Cell, error)) (err error) {
	s := &store{dir}
	box, err := openOutbox(s)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(box.dir)) }()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)

	waiting := slices.DeleteFunc(slices.Clone(cells), func(c *Cell) bool { return c.Done(dir) })
	pending, ended := map[*Cell]bool{}, make(chan *Cell)
	for _, c := range waiting {
		pending[c] = true
	}
	for away := 0; ; away-- {
		waiting = slices.DeleteFunc(waiting, func(c *Cell) bool {
			if ctx.Err() != nil || slices.ContainsFunc(c.Needs, func(need *Cell) bool { return pending[need] }) {
				return false
			}
			away++
			parcel, failure := box.pack(p, c)
			go func() {
				defer func() { ended <- c }()
				if failure == nil {
					failure = courier(ctx, parcel)
				}
				if failure == nil {
					failure = box.receive(c, parcel.Reply)
				}
				switch {
				case failure == nil:
					onCell(c, nil)
				case errors.Is(failure, context.Canceled) || ctx.Err() != nil:
					stop(context.Canceled)
				default:
					if err := s.write(c, nil, failure); err != nil {
						stop(err)
					}
					onCell(c, failure)
				}
			}()
			return true
		})
		if away == 0 {
			return context.Cause(ctx)
		}
		delete(pending, <-ended)
	}
}

// outbox is a folder within a study's, for parcels and their replies.
type outbox struct {
	study  *store
	dir    string
	packed map[string]string // the archive of each input, by its path
}

func openOutbox(s *store) (*outbox, error) {
	dir, err := filepath.Abs(filepath.Join(s.dir, outboxDir))
	if err == nil {
		err = os.RemoveAll(dir) // of a dispatch that was killed
	}
	if err == nil {
		err = errors.Join(os.MkdirAll(dir, 0o755), os.MkdirAll(filepath.Join(s.dir, cellsDir), 0o755))
	}
	return &outbox{s, dir, map[string]string{}}, err
}

func (b *outbox) pack(p *Plan, c *Cell) (Parcel, error) {
	parcel := Parcel{Version: version, ID: c.ID, Kind: c.Kind, Label: c.Label, Reply: filepath.Join(b.dir, c.ID+".reply.tar")}
	if err := b.study.checkNeeds(c); err != nil {
		return parcel, err
	}
	m, config, err := p.describe(b.study, c)
	if err != nil {
		return parcel, err
	}
	for _, name := range slices.Sorted(maps.Values(m.Paths)) {
		part, err := b.packInput(name)
		if err != nil {
			return parcel, err
		}
		parcel.Parts = append(parcel.Parts, part)
	}
	own := filepath.Join(b.dir, c.ID+".tar")
	parcel.Parts = append(parcel.Parts, own)
	return parcel, writeArchive(own, func(w *tar.Writer) error {
		text, _ := json.Marshal(m) // only text and a number
		return errors.Join(addData(w, trainer.ConfigFile, config), addData(w, manifestFile, text))
	})
}

// packInput returns the archive of a file, folder or glob, which it makes only once.
func (b *outbox) packInput(name string) (string, error) {
	if part, made := b.packed[name]; made {
		return part, nil
	}
	part := filepath.Join(b.dir, fmt.Sprintf("input-%d.tar", len(b.packed)))
	err := writeArchive(part, func(w *tar.Writer) error {
		for _, path := range configs.Files(name) {
			if err := addFile(w, inParcel(path), path); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		b.packed[name] = part
	}
	return part, err
}

// receive moves the folder in a reply into the study's, or returns the cell's failure.
func (b *outbox) receive(c *Cell, reply string) error {
	f, err := os.Open(reply)
	if err != nil {
		return err
	}
	if err := errors.Join(extract(b.dir, f), f.Close(), os.Remove(reply)); err != nil {
		return fmt.Errorf("cannot unpack its reply: %w", err)
	}
	if _, err := (&store{b.dir}).read(c); err != nil {
		return err
	}
	return moveCell(c.Dir(b.study.dir), c.Dir(b.dir))
}
