package study

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/internal/input"
	release "github.com/rtcgym/rtcgym/internal/version"
	"github.com/rtcgym/rtcgym/sim/trace"
)

// The sets of traces that are used unless others are named.
const (
	trainSet = "train"
	testSet  = "test"
)

// Options change a study from outside its file. The zero value changes nothing.
type Options struct {
	Parts configs.Parts
	// Traces holds "SET=SRC", to replace one of the study's sets, and "SRC", to replace the set
	// "test" or, if there is none, the traces of every comparison.
	Traces  []string
	Set     []string // KEY=VALUE, for every cell
	Seeds   int      // if above zero, the number of seeds of every training
	Only    []string // if not empty, the comparisons to make; only what they need is trained
	Workers int      // zero means one for each core; no result depends on it
	Warn    func(string)
}

// Plan is a study cut into cells.
type Plan struct {
	Name, About string
	Source      []byte   // the study's file
	Cells       []*Cell  // each after those that it needs
	Inputs      []string // the files, folders and globs that the cells read, besides configs

	opt         Options
	root        *node
	overrides   []configs.Setting
	sets        map[string][]string // of traces
	opened      map[string]*traces  // by their sources
	cells       map[string]*Cell    // by ID
	trainings   map[*node][]*training
	trained     []*training // the same, in the order that they were planned
	comparisons []*comparison
	warned      sync.Map
}

// traces are sources that have been loaded.
type traces struct {
	specs   []string
	sources []trace.Source
	digest  string
}

// Load reads a built-in study or a file, checks all of it, and cuts it into cells.
func Load(name string, opt Options) (*Plan, error) {
	file, err := configs.ReadStudy(name)
	if err != nil {
		return nil, err
	}
	p := &Plan{
		Name: file.Name, Source: file.Text, opt: opt, root: tree(file.Settings),
		sets: map[string][]string{}, opened: map[string]*traces{}, cells: map[string]*Cell{}, trainings: map[*node][]*training{},
	}
	if len(p.root.get("compare").keys())+len(p.root.get("train").keys()) == 0 || p.root.get("extends") != nil {
		return nil, input.Errorf("%s: this is not a study; a study names things under compare or train, as in compare: {main: {policies: [gcc, bbr]}}", name)
	}
	if err := studyKeys(p.root); err != nil {
		return nil, err
	}
	if opt.Seeds < 0 || opt.Seeds > maxSeeds {
		return nil, input.Errorf("--seeds: %d is out of range; give from 1 to %d", opt.Seeds, maxSeeds)
	}
	if p.overrides, err = configs.ParseOverrides(opt.Set); err != nil {
		return nil, err
	}
	if err := p.nameTraces(); err != nil {
		return nil, err
	}
	p.About = p.root.get("about").text()
	if err := p.plan(); err != nil {
		return nil, err
	}
	slices.Sort(p.Inputs)
	p.Inputs = slices.Compact(p.Inputs)
	return p, nil
}

func (p *Plan) plan() error {
	chosen := p.root.get("compare").keys()
	if len(p.opt.Only) > 0 {
		chosen = nil
	}
	for _, name := range p.opt.Only {
		n, err := input.Pick("comparison", name, p.root.get("compare").keys(), func(n *node) string { return n.name })
		if err != nil {
			return input.Errorf("--only: %w", err)
		}
		if !slices.Contains(chosen, n) {
			chosen = append(chosen, n)
		}
	}
	for _, n := range p.root.get("train").keys() {
		if len(p.opt.Only) > 0 {
			break
		}
		if _, err := p.train(n); err != nil {
			return err
		}
	}
	for _, n := range chosen {
		if err := p.compare(n); err != nil {
			return err
		}
	}
	if p.root.get("train") != nil {
		return nil
	}
	// No cell has read the keys of training, which may be misspelt.
	_, err := p.config(&Cell{base: p.root.get("config"), settings: slices.Concat(p.root.get("set").settings(), p.overrides)}, nil)
	return err
}

func (n *node) dir() string {
	if n == nil {
		return ""
	}
	return n.Dir
}

// nameTraces fills the sets of traces. The empty name holds those that replace every comparison's.
func (p *Plan) nameTraces() error {
	var names []string
	for _, n := range p.root.get("traces").keys() {
		p.sets[n.name], names = n.Sources(), append(names, n.name)
	}
	if !slices.Contains(names, trainSet) {
		names = append(names, trainSet)
	}
	given := map[string][]string{}
	for _, text := range p.opt.Traces {
		name, source, named := strings.Cut(text, "=")
		switch _, err := os.Stat(text); {
		case err == nil || !named || strings.ContainsAny(name, `/\`):
			name, source = testSet, text
		case name != testSet && !slices.Contains(names, name):
			return input.Errorf("--traces: %w", input.Unknown("set of traces", name, names))
		}
		if name == testSet && !slices.Contains(names, testSet) {
			name = ""
		}
		given[name] = append(given[name], source)
	}
	for name, sources := range given {
		p.sets[name] = sources
	}
	return nil
}

// sources returns the traces that n names, or else those of the given set. It returns nil for the config's own.
func (p *Plan) sources(n *node, set string) (specs []string) {
	if n == nil {
		return p.sets[set]
	}
	for i, source := range n.Sources() {
		if members, isSet := p.sets[n.Values[i]]; isSet {
			specs = append(specs, members...)
		} else {
			specs = append(specs, source)
		}
	}
	return specs
}

// open loads a config's traces, once for all the cells that share them.
func (p *Plan) open(c *configs.Config) (*traces, error) {
	key := fmt.Sprintf("%#v", c.Traces)
	if p.opened[key] == nil {
		sources, err := c.OpenTraces()
		if err != nil {
			return nil, err
		}
		p.opened[key] = &traces{c.Traces.Sources, sources, configs.DigestTraces(sources)}
		for _, spec := range c.Traces.Sources {
			if scheme, _, _ := strings.Cut(strings.ToLower(spec), ":"); !slices.Contains([]string{"fixed", "steps", "synthetic"}, scheme) {
				p.Inputs = append(p.Inputs, spec)
			}
		}
	}
	return p.opened[key], nil
}

// warn passes on each message once.
func (p *Plan) warn(message string) {
	if _, told := p.warned.LoadOrStore(message, true); !told && p.opt.Warn != nil {
		p.opt.Warn(message)
	}
}

// room returns an error if so many more cells would be too many.
func (p *Plan) room(more int, at *node) error {
	if len(p.Cells)+more > maxCells {
		return at.errorf("the study has more than %d cells; give fewer values or seeds", maxCells)
	}
	return nil
}

// add checks a cell, gives it its ID, and returns it or the earlier cell that has the same inputs.
func (p *Plan) add(c *Cell, at *node) (*Cell, error) {
	if err := p.room(1, at); err != nil {
		return nil, err
	}
	config, err := p.config(c, nil)
	if err != nil {
		return nil, err
	}
	if c.traces, err = p.open(config); err != nil {
		return nil, at.errorf("%w", err)
	}
	digest, paths := config.Digest(c.Kind.reads)
	h := sha256.New()
	fmt.Fprintln(h, program(), c.Kind, digest, c.traces.digest)
	if c.Kind == Evaluate {
		if _, err := config.Suite(c.traces.sources); err != nil {
			return nil, err
		}
	}
	if c.policy != "" {
		if _, err := config.Contenders(c.policy); err != nil {
			return nil, at.errorf("%w", err)
		}
		contents := configs.DigestPath(c.policy)
		if fmt.Fprintln(h, contents); contents != c.policy {
			paths = append(paths, c.policy)
		}
	}
	for _, r := range c.runs {
		fmt.Fprintln(h, r.key, r.replicate)
		for _, need := range r.needs() {
			if fmt.Fprintln(h, need.ID); !slices.Contains(c.Needs, need) {
				c.Needs = append(c.Needs, need)
			}
		}
		if len(r.training.trials) > 1 {
			fmt.Fprintln(h, r.training.choose)
		}
	}
	p.Inputs = append(p.Inputs, paths...)
	if c.ID = hex.EncodeToString(h.Sum(nil)[:idBytes]); p.cells[c.ID] == nil {
		p.cells[c.ID], p.Cells = c, append(p.Cells, c)
	}
	return p.cells[c.ID], nil
}

// program identifies the code that is running: by its release or commit, or else by its own bytes.
var program = sync.OnceValue(func() string {
	if release.Exact() {
		return release.String()
	}
	self, _ := os.Executable() // without it, only the other inputs count
	return configs.DigestPath(self)
})
