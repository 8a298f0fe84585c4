package policy

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/rtcgym/rtcgym/internal/safetensors"
)

// The form of [FileName].
const (
	// Version 2 added the safeguard, the fused pair, branches and pacing. A policy with none is still written as 1.
	version = 2
	specKey = "rtcgym.policy"
)

var errDescription = errors.New("its description is damaged")

func encodeWeights(spec Spec, m Model) ([]byte, error) {
	model, ok := kindOf(m).(neural)
	if !ok {
		return nil, fmt.Errorf("a model of type %T cannot be stored", m)
	}
	text, _ := json.Marshal(spec) // checked by NewInterface, so it holds no NaN
	f := safetensors.File{Metadata: map[string]string{specKey: string(text)}}
	needs := model.store(&f)
	if !spec.Safeguard.IsZero() || spec.Action.Pacing != 0 {
		needs = max(needs, 2)
	}
	maps.Copy(f.Metadata, safetensors.Stamp("policy", needs))
	return f.Encode(), nil
}

func decodeWeights(data []byte, build func(Spec) (*Interface, error)) (*Policy, error) {
	f, err := safetensors.Decode(data)
	if err != nil {
		return nil, err
	}
	if err := f.CheckStamp("policy", version); err != nil {
		return nil, err
	}
	var (
		spec Spec
		p    Policy
	)
	if err := decodeDescription(f.Metadata[specKey], &spec); err != nil {
		return nil, err
	}
	if p.Interface, err = build(spec); err != nil {
		return nil, err
	}
	for _, reader := range weightReaders {
		if _, found := f.Metadata[reader.key]; found {
			p.Model, err = reader.read(f, p.Interface)
			return &p, err
		}
	}
	return nil, errDescription
}

func decodeDescription(text string, into any) error {
	if json.Unmarshal([]byte(text), into) != nil {
		return errDescription
	}
	return checkKeys([]byte(text), into)
}
