package jsonkeys

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"
)

type leaf struct{ Rate float64 }

type root struct {
	leaf
	Steps []*leaf         `json:"steps,omitempty"`
	Raw   json.RawMessage `json:"raw"`
}

const document = `{"RATE": 1, "steps": [{"rate": 1, "rtae": 0, "gap": {}}, null, {"rtae": 2, "rate": 1, "Rate": 2}], "raw": {"any": 1}, "z": null}`

func TestEachDroppedKeyIsNamedOnce(t *testing.T) {
	var got []string
	for _, key := range Dropped([]byte(document), root{}) {
		got = append(got, fmt.Sprint(key.Blank, " ", key.Err()))
	}
	want := []string{
		`false unknown key "steps.rtae"; did you mean "rate"?`, `true unknown key "steps.gap"; remove it, or use rate`,
		`false the key "steps.Rate" is given twice; remove one`, `true unknown key "z"; remove it, or use rate, steps or raw`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// The standard library's strict decoder is the second opinion.
func FuzzDropped(f *testing.F) {
	f.Add([]byte(document))
	f.Add([]byte(`{"steps": [{"rate": 1}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		unknown := slices.ContainsFunc(Dropped(text, root{}), func(k Key) bool { return !k.Repeated })
		if json.Unmarshal(text, new(root)) != nil {
			return
		}
		strict := json.NewDecoder(bytes.NewReader(text))
		strict.DisallowUnknownFields()
		if err := strict.Decode(new(root)); unknown != (err != nil) {
			t.Fatalf("an unknown key: %v; strictly: %v", unknown, err)
		}
	})
}
