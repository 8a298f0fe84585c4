// Command figures measures the manual's result tables, and writes each in place. Run it in the
// checkout's top folder:
//
//	go run ./command/internal/figures -traces DIR            # all of them
//	go run ./command/internal/figures -traces DIR gain rules # only these
//
// A page marks a table's place with <!-- figure NAME --> and <!-- end -->.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"maps"
	"os"
	"os/signal"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
)

func main() {
	var m measurer
	flag.StringVar(&m.traces, "traces", "", "the folder of recorded traces, with train/ and test/ in it")
	flag.StringVar(&m.python, "python", ".venv/bin/python", "an interpreter with rtcgym[sb3] and SciPy, for the race")
	flag.Parse()
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := m.update(ctx, ".", flag.Args())
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// update measures the named figures, or all if there are none, and writes each as soon as it is known.
func (m *measurer) update(ctx context.Context, root string, names []string) (err error) {
	all := slices.Sorted(maps.Keys(figures))
	for _, name := range names {
		if figures[name] == nil {
			return input.Unknown("figure", name, all)
		}
	}
	if len(names) == 0 {
		names = all
	}
	pages, err := findPages(root)
	if err != nil {
		return err
	}
	m.runs, err = os.MkdirTemp("", "figures")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(m.runs)) }()
	for _, name := range names {
		log.Println("measuring", name)
		text, err := figures[name](ctx, m)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := place(pages, name, text); err != nil {
			return err
		}
	}
	return nil
}
