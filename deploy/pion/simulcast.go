package pion

import (
	"fmt"
	"slices"

	"github.com/rtcgym/rtcgym/units"
)

// MaxLayers is the most layers that [Simulcast] may have.
const MaxLayers = 4

// Simulcast describes video that exists at several sizes. Each [Plan] then chooses among them, as the simulator does.
type Simulcast struct {
	Rates []units.Rate // of each layer's video, from the lowest
	// Forward makes the sender an SFU, which passes on one layer at its fixed rate. Otherwise it is a
	// client, which encodes every layer that fits.
	Forward bool
	// NoPadding turns off the padding up to the target, by which a controller learns that the next layer fits.
	// That padding needs RTX, and stops once the top layer is on. An SFU sends none for a controller that probes.
	NoPadding bool
}

func (s *Simulcast) validate() error {
	if len(s.Rates) == 0 || len(s.Rates) > MaxLayers {
		return fmt.Errorf("Simulcast.Rates has %d layers; give from 1 to %d, or leave Config.Simulcast nil", len(s.Rates), MaxLayers)
	}
	if !slices.IsSorted(s.Rates) || !(s.Rates[0] >= units.Kbps && s.Rates[len(s.Rates)-1] <= units.Gbps) {
		return fmt.Errorf("Simulcast.Rates %v: give them from the lowest, and from 1kbps to 1Gbps, as in 500*units.Kbps", s.Rates)
	}
	return nil
}
