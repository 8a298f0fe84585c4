package trainer

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/gofrs/flock"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/folderlock"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
)

// Names in a run folder.
const (
	ConfigFile = "config.yaml" // the resolved config
	ReportFile = "report.html" // written by the caller, once the run has ended
	ModelDir   = "model"       // likewise: what an agent has to say about its model
)

const (
	metricsFile    = "metrics.jsonl"
	checkpointsDir = "checkpoints"
	eventsDir      = "tensorboard"
)

// products are what a run makes, besides its config and its event file, which each start replaces.
// The log is removed first: see checkUntrained.
var products = []string{metricsFile, checkpointsDir, policy.FileName, policy.DocumentFile, ReportFile, ModelDir}

// Products returns the names of the files and folders that a run replaces in its folder, besides its config.
func Products() []string { return slices.Clone(products) }

// HoldsRun reports whether a folder is a training run's.
func HoldsRun(dir string) bool {
	has := func(name string) bool {
		_, err := os.Lstat(filepath.Join(dir, name))
		return err == nil
	}
	return has(ConfigFile) && (has(folderlock.File) || has(checkpointsDir))
}

// Mode says what to do with a folder that already holds a run.
type Mode int

// The modes. Each starts a new run in a folder that is missing or empty.
const (
	Refuse    Mode = iota // return an error
	Resume                // go on from the newest checkpoint
	Overwrite             // remove the old run's files, and no others
)

// claim makes the folder ready and locks it against other runs.
func claim(dir string, mode Mode) (*flock.Flock, error) {
	if err := checkFolder(dir, mode); err != nil {
		return nil, err
	}
	lock, err := folderlock.Own(dir)
	if err != nil {
		return nil, err
	}
	err = checkFolder(dir, mode) // a run may have come and gone since the first look
	if err == nil {
		err = tidy(dir, mode)
	}
	if err != nil {
		return nil, errors.Join(err, lock.Unlock())
	}
	return lock, nil
}

func checkFolder(dir string, mode Mode) error {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return input.Errorf("%w; choose another folder with --out", err)
	}
	var names []string
	for _, e := range entries {
		names = append(names, e.Name())
	}
	isRun := HoldsRun(dir)
	switch {
	case isRun && mode == Refuse:
		return input.Errorf("%s: this folder already holds a run; go on with --resume, replace it with --overwrite, or choose another with --out", dir)
	case !isRun && slices.ContainsFunc(names, func(name string) bool { return name[0] != '.' }):
		return input.Errorf("%s: this folder holds files that are not a run's; choose a new or empty one with --out", dir)
	}
	return nil
}

// checkUntrained keeps a run that has lost its checkpoints from starting again over its policy.
// The first checkpoint comes before the log's second line.
func checkUntrained(dir string) error {
	log, _ := os.ReadFile(filepath.Join(dir, metricsFile)) // a new run has none
	if bytes.Count(log, []byte("\n")) > 1 {
		return input.Errorf("%s: this run has no whole checkpoint to go on from; start it again with --overwrite, or choose another folder with --out", dir)
	}
	return nil
}

// innerProduct matches what a run writes in its checkpoints' and its model's folders.
var innerProduct = regexp.MustCompile(`^(?:step-\d+\.safetensors|summary\.txt|tree\.(?:dot|svg))$`)

// removeProduct removes a file. Of a folder it removes the run's own files, and the folder if those were all.
func removeProduct(path string) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return os.RemoveAll(path) // it is a file, or is not there
	}
	for _, e := range entries {
		if innerProduct.MatchString(e.Name()) || atomicfile.IsLeftover(e.Name()) {
			err = errors.Join(err, os.Remove(filepath.Join(path, e.Name())))
		}
	}
	_ = os.Remove(path) // which fails if a user's file is left in it
	return err
}

// tidy removes what a killed run left half written, and the old run if asked to.
func tidy(dir string, mode Mode) (err error) {
	if mode == Overwrite {
		for _, name := range products {
			err = errors.Join(err, removeProduct(filepath.Join(dir, name)))
		}
	}
	for _, folder := range []string{dir, filepath.Join(dir, checkpointsDir)} {
		entries, _ := os.ReadDir(folder) // there may be no checkpoints yet
		for _, e := range entries {
			if atomicfile.IsLeftover(e.Name()) {
				err = errors.Join(err, os.Remove(filepath.Join(folder, e.Name())))
			}
		}
	}
	return err
}
