package codec

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

//go:embed clips/*.csv
var embedded embed.FS

// none is the text of the zero Clip.
const none = "none"

var clipNames = []string{"talking", "busy", "still"}

var (
	models     = map[string]*model{"camera": &camera, "screen": &screen, "game": &game}
	modelNames = []string{"camera", "screen", "game"}
)

// Clip is a statistical model, or a measured video to replay. The zero Clip is none. Clips are equal if they have the same
// name and content.
type Clip struct {
	name    string
	footage *footage
	model   *model
}

// Camera returns the statistical model of a camera's video.
func Camera() Clip { return Clip{name: "camera", model: &camera} }

// top returns a replay's largest size that is no higher than the given one, or else its smallest.
func (c Clip) top(height *int) *footage {
	f := c.footage
	for f != nil && height != nil && f.size.Height > *height && f.smaller != nil {
		f = f.smaller
	}
	return f
}

// UnmarshalText loads the model or embedded profile of that name, or else the file at that path. Empty text
// and "none" give the zero Clip.
func (c *Clip) UnmarshalText(text []byte) error {
	name := string(text)
	var p *profile.Profile
	var err error
	switch lower := strings.ToLower(name); {
	case name == "" || lower == none:
		*c = Clip{}
		return nil
	case models[lower] != nil:
		*c = Clip{name: lower, model: models[lower]}
		return nil
	case slices.Contains(clipNames, lower):
		name = lower
		p, err = loadEmbedded(name)
	default:
		p, err = loadFile(name)
	}
	if err != nil {
		return err
	}
	*c = Clip{name: name, footage: shared(p)}
	return nil
}

// String returns the name or path that the clip was loaded by.
func (c Clip) String() string { return cmp.Or(c.name, none) }

func loadEmbedded(name string) (*profile.Profile, error) {
	text, err := embedded.ReadFile("clips/" + name + ".csv")
	if err != nil {
		return nil, err
	}
	return profile.Parse(name, text)
}

func loadFile(path string) (*profile.Profile, error) {
	if _, err := os.Stat(path); os.IsNotExist(err) && filepath.Base(path) == path && filepath.Ext(path) == "" {
		return nil, input.Errorf("%q is neither a file nor an embedded profile; choose %s, or a file from 'rtcgym profile'", path, input.Or(slices.Concat(modelNames, clipNames)))
	}
	return profile.Load(path)
}

var loaded sync.Map // from a profile's hash to its *footage

// shared returns the same footage for the same profile.
func shared(p *profile.Profile) *footage {
	f, _ := loaded.LoadOrStore(sha256.Sum256(p.Marshal()), newFootage(p))
	return f.(*footage)
}
