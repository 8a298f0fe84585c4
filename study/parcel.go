package study

import (
	"archive/tar"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/trainer"
)

// Names in a parcel, besides its config.
const (
	manifestFile = "parcel.json"
	filesDir     = "files" // under which each file has its absolute path, so that folders still group traces
)

// manifest says what to do with the files of a parcel.
type manifest struct {
	Version int    `json:"version"`
	Program string `json:"program"`
	ID      string `json:"id"`
	Kind    Kind   `json:"kind"`
	Label   string `json:"label"`
	Policy  string `json:"policy,omitempty"`
	// Paths holds, by its name in the parcel, each file, folder or glob as the study's machine knows it.
	Paths  map[string]string `json:"paths"`
	Digest string            `json:"digest"`
}

// inParcel returns the name in a parcel of an absolute path.
func inParcel(abs string) string {
	volume := filepath.VolumeName(abs)
	return path.Join(filesDir, strings.ReplaceAll(filepath.ToSlash(volume), ":", ""), filepath.ToSlash(abs[len(volume):]))
}

// digestOf covers all that a cell's result depends on, once the runs that it needs are known.
func digestOf(k Kind, config *configs.Config, traces, policy string) string {
	keys, _ := config.Digest(k.reads)
	return strings.Join([]string{keys, traces, configs.DigestPath(policy)}, " ")
}

// describe returns the manifest and the config of a cell whose needs are met.
func (p *Plan) describe(s *store, c *Cell) (m *manifest, text []byte, err error) {
	m = &manifest{Version: version, Program: program(), ID: c.ID, Kind: c.Kind, Label: c.Label, Paths: map[string]string{}}
	config, err := p.config(c, s)
	switch {
	case err != nil:
	case c.Kind == Train:
		err = config.Adopt()
	default:
		m.Policy, err = s.policyOf(c)
	}
	if err != nil {
		return nil, nil, err
	}
	m.Digest = digestOf(c.Kind, config, c.traces.digest, m.Policy)
	move := func(abs string) string {
		m.Paths[inParcel(abs)] = abs
		return inParcel(abs)
	}
	if configs.Files(m.Policy) != nil {
		abs, err := filepath.Abs(m.Policy)
		if err != nil {
			return nil, nil, err
		}
		m.Policy = move(abs)
	}
	return m, config.Relocated(move), nil
}

// RunParcel does a cell that [Plan.Dispatch] sent, and needs no file of the study. It reads the
// parcel's parts, one after another, and writes the reply. That holds the cell's folder or its failure.
// Of the options, only Parts and Workers count.
func RunParcel(ctx context.Context, parts io.Reader, reply io.Writer, opt Options) error {
	dir, remove, err := newScratch()
	if err != nil {
		return err
	}
	defer remove()
	m, err := unpack(dir, parts)
	if err != nil {
		return err
	}
	s, c := &store{filepath.Join(dir, "reply")}, &Cell{ID: m.ID, Label: m.Label}
	r, failure := m.do(ctx, dir, c.Dir(s.dir), opt)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(failure, new(*fs.PathError)) && !input.IsBad(failure): // such as a full disk, which another machine may not have
		return failure
	case failure != nil:
		failure = errors.New(strings.ReplaceAll(failure.Error(), filepath.Join(dir, filesDir), ""))
	}
	if err := s.write(c, r, failure); err != nil {
		return err
	}
	w := tar.NewWriter(reply)
	if err := w.AddFS(os.DirFS(s.dir)); err != nil {
		return err
	}
	return w.Close()
}

func unpack(dir string, parts io.Reader) (*manifest, error) {
	err := extract(dir, parts)
	if errors.As(err, new(*fs.PathError)) {
		return nil, err
	}
	m := new(manifest)
	data, _ := os.ReadFile(filepath.Join(dir, manifestFile)) // without it, there is no JSON
	switch {
	case err != nil || json.Unmarshal(data, m) != nil || !filepath.IsLocal(m.ID):
		return nil, input.Errorf("this is not a whole parcel; give all the parts that sweep --dispatch names, in order")
	case m.Version != version || m.Program != program():
		return nil, input.Errorf("the study runs rtcgym %.40s, and this machine has %.40s; install the same build on both", m.Program, program())
	}
	return m, nil
}

// do runs the cell of a parcel that lies in dir. A training's run goes to the folder out.
func (m *manifest) do(ctx context.Context, dir, out string, opt Options) (*result, error) {
	config, err := opt.Parts.Load(filepath.Join(dir, trainer.ConfigFile))
	if err != nil {
		return nil, err
	}
	config.Workers = opt.Workers
	sources, err := config.OpenTraces()
	if err != nil {
		return nil, err
	}
	policy := m.Policy
	if m.Paths[policy] != "" {
		policy = filepath.Join(dir, policy)
	}
	if digestOf(m.Kind, config, configs.DigestTraces(sources), policy) != m.Digest {
		return nil, errors.New("its files do not read as they did when the study began; leave them unchanged, and name no file twice through links")
	}
	if m.Kind == Evaluate {
		run, err := prepare(config, sources, policy)
		if err != nil {
			return nil, err
		}
		return play(ctx, run)
	}
	job, err := config.Training(out, trainer.Refuse)
	if err != nil {
		return nil, err
	}
	job.Resolved = config.Relocated(func(here string) string {
		return m.Paths[filepath.ToSlash(strings.TrimPrefix(here, dir+string(filepath.Separator)))]
	})
	return learn(ctx, job)
}
