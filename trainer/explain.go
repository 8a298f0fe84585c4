package trainer

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/features"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// Explain writes what the agent of a finished run has to say about its best policy into [ModelDir], and
// returns a summary to print. That is empty if the agent has nothing to say. The features are a
// program's own, as for [policy.Load].
func (j *Job) Explain(ctx context.Context, own ...features.Feature) (string, error) {
	explainer, ok := j.Agent.(agents.Explainer)
	if !ok {
		return "", nil
	}
	best, err := policy.Load(j.Dir, own...)
	if err != nil {
		return "", err
	}
	explanation, err := explainer.Explain(best.Model, func(newController func() control.Controller) (float64, error) {
		values, err := j.score(ctx, newController)
		return values[metrics.Reward], err
	})
	if err != nil || explanation.Summary == "" {
		return "", err
	}

	dir := filepath.Join(j.Dir, ModelDir)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	names := slices.Sorted(maps.Keys(explanation.Files))
	for _, name := range names {
		if err := atomicfile.Write(filepath.Join(dir, name), explanation.Files[name]); err != nil {
			return "", err
		}
	}
	if err := atomicfile.Write(filepath.Join(dir, "summary.txt"), []byte(explanation.Summary)); err != nil {
		return "", err
	}
	return fmt.Sprintf("%s\nThe run's folder %s/ holds this summary, and %s.\n\n", explanation.Summary, ModelDir, strings.Join(names, " and ")), nil
}
