package report

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/rtcgym/rtcgym/trainer"
)

// curvePoints is about one for every two pixels of a figure.
const curvePoints = 250

// trainingCurves returns each of the agent's statistics against the step. A long run is averaged
// over neighbouring rounds.
func trainingCurves(log []trainer.Record) (curves []curve) {
	steps, values := map[string][]float64{}, map[string][]float64{}
	for _, r := range log {
		for name, v := range r.Train {
			steps[name], values[name] = append(steps[name], float64(r.Step)), append(values[name], v)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(steps)) {
		curves = append(curves, curve{name, averaged(steps[name]), averaged(values[name])})
	}
	return curves
}

func averaged(values []float64) (means numbers) {
	for chunk := range slices.Chunk(values, (len(values)+curvePoints-1)/curvePoints) {
		means = append(means, stat.Mean(chunk, nil))
	}
	return means
}
