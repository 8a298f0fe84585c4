package export

import (
	"bytes"
	"encoding/json"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/tree"
)

func (j *job) tree() (*tree.Tree, error) {
	t, ok := j.Model.(*tree.Tree)
	if !ok {
		return nil, input.Errorf("the format %s is for trees, and this policy is not one; distil it with train --config distill, or export to onnx, c or go", j.Format)
	}
	return t, nil
}

// writeJSON returns the tree's policy file, which still loads, with the description as a last key.
func (j *job) writeJSON() ([]byte, error) {
	if _, err := j.tree(); err != nil {
		return nil, err
	}
	file, err := j.Encode()
	if err != nil {
		return nil, err
	}
	more, err := json.MarshalIndent(j.describe(), " ", " ")
	return bytes.Join([][]byte{bytes.TrimSuffix(file, []byte("\n}\n")), []byte(",\n \"export\": "), more, []byte("\n}\n")}, nil), err
}

func (j *job) writeDot() ([]byte, error) {
	t, err := j.tree()
	if err != nil {
		return nil, err
	}
	var b bytes.Buffer
	err = t.WriteDot(&b, j.Legend())
	return b.Bytes(), err
}
