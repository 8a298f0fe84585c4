package policy

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"

	"github.com/rtcgym/rtcgym/control/belief"
	"github.com/rtcgym/rtcgym/internal/filekind"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/safetensors"
	"github.com/rtcgym/rtcgym/internal/textfile"
	"github.com/rtcgym/rtcgym/policy/features"
)

// A policy's name in a run folder.
const (
	FileName     = "policy.safetensors" // for networks
	DocumentFile = "policy.json"        // for a [Document]
)

const maxFileSize = 1 << 30

// FileName returns the name that the policy has in a run folder.
func (p *Policy) FileName() string {
	if _, ok := p.Model.(Document); ok {
		return DocumentFile
	}
	return FileName
}

// Encode returns the policy's file: JSON for a [Document], and otherwise safetensors with weights
// in PyTorch's layout.
func (p *Policy) Encode() ([]byte, error) {
	spec := p.Spec
	if !p.Layout.UsesBeliefs() {
		spec.Model = belief.Model{}
	}
	if m, ok := p.Model.(Document); ok {
		return encodeDocument(spec, m)
	}
	return encodeWeights(spec, p.Model)
}

// Load reads a policy file, or the policy of a run folder. It needs any custom features that the policy uses.
// Where there is no such file or folder, the path may be the name of a [Builtin] policy.
func Load(path string, custom ...features.Feature) (*Policy, error) {
	info, err := os.Stat(path)
	if err != nil {
		if data := builtinFile(path); data != nil {
			return Decode(data) // a custom feature of the same name is not what it learned from
		}
	}
	if err == nil && info.IsDir() {
		folder := path
		path = filepath.Join(folder, DocumentFile)
		if info, err = os.Stat(path); err != nil {
			path = filepath.Join(folder, FileName)
			info, err = os.Stat(path)
		}
	}
	switch {
	case err != nil:
		return nil, input.Errorf("%s: %w; name a policy file, or the folder of a run that has saved one", path, errors.Unwrap(err))
	case !info.Mode().IsRegular() || info.Size() > maxFileSize:
		return nil, input.Errorf("%s: not a file of at most 1 GiB; name a policy file or a run folder", path)
	}
	read := os.ReadFile
	if filepath.Ext(path) == filepath.Ext(DocumentFile) { // which an editor may have saved in its own way
		read = func(path string) ([]byte, error) { return textfile.Read(path, maxFileSize) }
	}
	data, err := read(path)
	if err != nil {
		return nil, input.Errorf("%w", err)
	}
	p, err := Decode(data, custom...)
	if err != nil {
		return nil, filekind.Explain(path, input.Errorf("%s: %w", path, err), filekind.Policy)
	}
	return p, nil
}

// Decode reads what [Policy.Encode] wrote.
func Decode(data []byte, custom ...features.Feature) (*Policy, error) {
	decode, name := decodeWeights, FileName
	// A safetensors file starts with a length of 64 bits, whose last byte is zero. No text has one.
	if text := bytes.TrimLeft(data, "\uFEFF \t\r\n"); len(data) >= 8 && data[7] != 0 && bytes.HasPrefix(text, []byte("{")) {
		decode, name, data = decodeDocument, DocumentFile, text
	}
	p, err := decode(data, func(s Spec) (*Interface, error) { return NewInterface(s, custom...) })
	switch {
	case errors.Is(err, safetensors.ErrNewer):
		return nil, input.Errorf("cannot load the policy: %w; upgrade rtcgym", err)
	case errors.As(err, new(keyError)):
		return nil, input.Errorf("cannot load the policy: %w", err)
	case err != nil:
		return nil, input.Errorf("cannot load the policy: %w; use the %s that train wrote, copied whole", err, name)
	}
	return p, nil
}
