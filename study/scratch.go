package study

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/internal/folderlock"
)

const scratchPrefix = "rtcgym-parcel-"

// newScratch makes a temporary folder for a parcel, and removes those of workers that were killed.
func newScratch() (dir string, remove func(), err error) {
	temp, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", nil, err
	}
	entries, _ := os.ReadDir(temp) // making the folder fails in its turn
	for _, e := range entries {
		if e.IsDir() && strings.HasPrefix(e.Name(), scratchPrefix) {
			removeIfAbandoned(filepath.Join(temp, e.Name()))
		}
	}
	if dir, err = os.MkdirTemp(temp, scratchPrefix); err != nil {
		return "", nil, err
	}
	lock, err := folderlock.Own(dir)
	if err != nil {
		return "", nil, errors.Join(errors.New("cannot lock "+dir), os.RemoveAll(dir))
	}
	return dir, func() { _, _ = lock.Unlock(), os.RemoveAll(dir) }, nil // a later parcel removes what is left
}

func removeIfAbandoned(dir string) {
	// A new folder may not be locked yet.
	if info, err := os.Stat(filepath.Join(dir, folderlock.File)); err != nil || time.Since(info.ModTime()) < time.Minute {
		return
	}
	if lock, err := folderlock.Own(dir); err == nil {
		_, _ = lock.Unlock(), os.RemoveAll(dir) // it may be another user's
	}
}
