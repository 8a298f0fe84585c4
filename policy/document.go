package policy

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/rtcgym/rtcgym/internal/jsonkeys"
	"github.com/rtcgym/rtcgym/internal/safetensors"
)

// Document is a model that is stored as JSON, by [json.Marshal], in a file that people can read.
type Document interface {
	Model
	// Kind names the model's entry in the table of readers.
	Kind() string
}

// keyError is a key that would be dropped, such as a misspelt one. Its message has its own cure.
type keyError struct{ error }

func checkKeys(data []byte, into any) error {
	if dropped := jsonkeys.Dropped(data, into); dropped != nil {
		return keyError{dropped[0].Err()}
	}
	return nil
}

const documentVersion = 1

// document is the form of [DocumentFile].
type document struct {
	Version int             `json:"rtcgym_policy"`
	Spec    Spec            `json:"policy"`
	Kind    string          `json:"kind"`
	Model   json.RawMessage `json:"model"`
	Export  json.RawMessage `json:"export,omitempty"` // what an export adds for other programs
}

func encodeDocument(spec Spec, m Document) ([]byte, error) {
	model, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	data, err := json.MarshalIndent(document{Version: documentVersion, Spec: spec, Kind: m.Kind(), Model: model}, "", " ")
	return append(data, '\n'), err
}

func decodeDocument(data []byte, build func(Spec) (*Interface, error)) (*Policy, error) {
	var d document
	err := json.Unmarshal(data, &d)
	var syntax *json.SyntaxError
	switch {
	case errors.As(err, &syntax):
		return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(data[:min(int(syntax.Offset), len(data))], []byte("\n")), err)
	case d.Version > documentVersion:
		return nil, fmt.Errorf("%w (version %d)", safetensors.ErrNewer, d.Version)
	case err != nil:
		return nil, err
	case d.Version < 1:
		return nil, errors.New("it is JSON, but not a policy")
	case documentReaders[d.Kind] == nil:
		return nil, fmt.Errorf("%w (a model of kind %q)", safetensors.ErrNewer, d.Kind)
	}
	if err := checkKeys(data, d); err != nil {
		return nil, err
	}
	var p Policy
	if p.Interface, err = build(d.Spec); err != nil {
		return nil, err
	}
	if p.Model, err = documentReaders[d.Kind](d.Model, p.Interface); err != nil {
		return nil, err
	}
	return &p, nil
}
