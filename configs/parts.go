package configs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/awstream"
	"github.com/rtcgym/rtcgym/control/bbr"
	"github.com/rtcgym/rtcgym/control/fbra"
	"github.com/rtcgym/rtcgym/control/fixed"
	"github.com/rtcgym/rtcgym/control/gcc"
	"github.com/rtcgym/rtcgym/control/nada"
	"github.com/rtcgym/rtcgym/control/oracle"
	"github.com/rtcgym/rtcgym/control/salsify"
	"github.com/rtcgym/rtcgym/control/vegas"
	"github.com/rtcgym/rtcgym/control/vivo"
	"github.com/rtcgym/rtcgym/deploy/libwebrtc"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/units"
)

// Parts are a program's own additions, which configs can then name. They come before built-in
// parts of the same name.
type Parts struct {
	Features    []features.Feature
	Rewards     []rewards.Reward
	Controllers []evaluate.Contender
	Agents      []Agent
}

// googcc is the name of libwebrtc's own controller, which needs a program of its own. A user's stored
// policy of that name comes first.
const googcc = "googcc"

func builtinControllers() []evaluate.Contender {
	return []evaluate.Contender{
		{Name: "gcc", New: func() control.Controller { return gcc.New() }},
		{Name: "salsify", New: func() control.Controller { return salsify.New() }},
		{Name: "fbra", New: func() control.Controller { return fbra.New() }},
		{Name: "vegas", New: func() control.Controller { return vegas.New() }},
		{Name: "bbr", New: func() control.Controller { return bbr.New() }},
		{Name: "nada", New: func() control.Controller { return nada.New() }},
		{Name: "awstream", New: func() control.Controller { return awstream.New() }},
		{Name: "vivo", New: func() control.Controller { return vivo.New() }},
		{Name: "capacity", New: func() control.Controller { return new(oracle.Capacity) }},
		{Name: "oracle", New: func() control.Controller { return new(oracle.Controller) }},
	}
}

// Contenders returns the controllers that the names stand for: built-ins, "fixed:RATE", run
// folders or policy files.
func (c *Config) Contenders(names ...string) ([]evaluate.Contender, error) {
	contenders := make([]evaluate.Contender, len(names))
	for i, name := range names {
		create, err := c.controller(name)
		if err != nil {
			return nil, err
		}
		contenders[i] = evaluate.Contender{Name: name, New: c.guarded(name, create)}
	}
	return contenders, nil
}

func (c *Config) controller(name string) (func() control.Controller, error) {
	for _, k := range slices.Concat(c.parts.Controllers, builtinControllers()) {
		if strings.EqualFold(k.Name, name) {
			return k.New, nil
		}
	}
	if strings.EqualFold(name, googcc) && !holdsPolicy(name) {
		return libwebrtc.GoogCC()
	}
	scheme, text, hasColon := strings.Cut(name, ":")
	if strings.EqualFold(scheme, "fixed") {
		return c.fixedController(name, text)
	}
	if _, err := os.Stat(name); err != nil && !isTrained(name) && !strings.ContainsAny(name, `/\`) && !strings.HasSuffix(name, ".safetensors") {
		if _, near := input.Nearest(scheme, []string{"fixed"}); near && hasColon {
			return nil, input.Errorf("unknown policy %q; did you mean %q?", name, "fixed:"+text)
		}
		known := c.parts.Policies()
		if _, near := input.Nearest(name, known); !near {
			known = append(known, "fixed:RATE", "the path of a run folder or policy file")
			return nil, input.Errorf("unknown policy %q; use %s", name, input.Or(known))
		}
		return nil, input.Unknown("policy", name, known)
	}
	p, err := policy.Load(name, c.parts.Features...)
	if err != nil {
		return nil, err
	}
	return p.NewController, nil
}

// holdsPolicy reports whether a path is a file, or a folder with a policy's file in it.
func holdsPolicy(path string) bool {
	if !isFolder(path) {
		return exists(path)
	}
	return exists(filepath.Join(path, policy.FileName)) || exists(filepath.Join(path, policy.DocumentFile))
}

// isTrained reports whether a name is that of a built-in policy that was trained.
func isTrained(name string) bool {
	return slices.Contains(policy.Builtin(), strings.TrimPrefix(strings.ToLower(name), "builtin:"))
}

func (c *Config) fixedController(name, text string) (func() control.Controller, error) {
	rate, err := units.ParseRate(text)
	switch {
	case err != nil:
		return nil, input.Errorf("policy %s: %w", name, err)
	case rate < units.Kbps:
		return nil, input.Errorf("policy %s: the rate is out of range; give at least 1kbps", name)
	case rate > c.Video.MaxBitrate:
		c.warn(name + " is held to video.max_bitrate, " + c.Video.MaxBitrate.String())
	case rate < c.Video.MinBitrate:
		c.warn(name + " is held to video.min_bitrate, " + c.Video.MinBitrate.String())
	}
	return func() control.Controller { return fixed.Controller(rate) }, nil
}
