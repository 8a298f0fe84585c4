// Package folderlock keeps two processes from writing to one folder. The system releases the lock
// of a process that is killed.
package folderlock

import (
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/rtcgym/rtcgym/internal/input"
)

// File is the name of the lock in a folder. It stays when the lock is released.
const File = ".lock"

// Own makes the folder if need be, and locks it against every other writer.
func Own(dir string) (*flock.Flock, error) { return take(dir, (*flock.Flock).TryLock) }

// Share is [Own] for writers that admit each other.
func Share(dir string) (*flock.Flock, error) { return take(dir, (*flock.Flock).TryRLock) }

func take(dir string, try func(*flock.Flock) (bool, error)) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, input.Errorf("%w; choose another folder with --out", err)
	}
	lock := flock.New(filepath.Join(dir, File))
	if locked, err := try(lock); err != nil {
		return nil, input.Errorf("%w; choose another folder with --out", err)
	} else if !locked {
		return nil, input.Errorf("%s: another run is writing to this folder; wait for it, or choose another with --out", dir)
	}
	return lock, nil
}
