package sim

import (
	"reflect"
	"slices"
)

// Idle returns a note for each key that is set but has no effect without another.
func (s *Scenario) Idle() (notes []string) {
	const needsLayers = "video.codec is svc-temporal, svc-quality or volumetric"
	note := func(idle bool, key, unless string) {
		if idle {
			notes = append(notes, key+" has no effect unless "+unless)
		}
	}
	n, m, layered := &s.Network, &s.Messages, s.Video.IsLayered()
	note(!layered && slices.Contains([]string{"octopus", "pdrop"}, n.Discipline), "network.discipline="+n.Discipline, needsLayers)
	note(!layered && len(m.Priority)+len(m.Dropper)+len(m.Bitrate)+len(m.Slack) > 0, "the section messages", needsLayers)
	note(layered && (s.Video.KeyframeInterval != nil || s.Video.Keyframes != "key-min"), "a setting of keyframes", "video.codec is h264 or nvc")
	plain := defaultNetwork().Before
	for i, h := range []*Hop{&n.Before, &n.After, &n.Return.Hop} {
		section := "network." + []string{"before", "after", "return"}[i]
		note(h.Rate == 0 && !h.Trace.IsSet() && *h != plain, "the queue of "+section, section+".rate or "+section+".trace is set")
	}
	note(s.Receiver.MinPlayout > 0 && s.Receiver.Playout != "adaptive", "receiver.min_playout", "receiver.playout is adaptive")
	note(s.Cross.PauseUntil > 0 && s.Cross.Calls == 0, "cross.pause_until", "cross.calls is above 0")
	usual, clock, layers := Default(), &s.Receiver.Clock, &s.Simulcast
	note(n.Reorder == 0 && isSet(n.ReorderDelay, usual.Network.ReorderDelay), "network.reorder_delay", "network.reorder is above 0")
	note(n.Route.Shift == 0 && isSet(n.Route, usual.Network.Route), "the section network.route", "network.route.shift is set")
	note(s.Video.Limit.Bitrate == 0 && isSet(s.Video.Limit, usual.Video.Limit), "the section video.limit", "video.limit.bitrate is set")
	note(clock.Step == 0 && isSet(clock.StepAt, usual.Receiver.Clock.StepAt), "receiver.clock.step_at", "receiver.clock.step is set")
	note(clock.Errors == 0 && isSet(clock.Error, usual.Receiver.Clock.Error), "receiver.clock.error", "receiver.clock.errors is above 0")
	note(!layers.IsOn() && isSet(*layers, usual.Simulcast), "the section simulcast", "simulcast.mode is client or sfu")
	note(layers.Mode == SimulcastClient && isSet(layers.KeyframeWait, usual.Simulcast.KeyframeWait), "simulcast.keyframe_wait", "simulcast.mode is sfu")
	sized := s.Video.DisplayHeight() > 0
	adapts := sized && !layered && !layers.IsOn() && s.Video.FixedQuality == 0
	note(!adapts && isSet(s.Video.Degradation, "auto"), "video.degradation", "video.profile has a size, and is sent without layers or video.fixed_quality")
	note(!sized && s.Video.Height != nil, "video.height", "video.profile has a size")
	return notes
}

// isSet reports whether a value is neither its default nor the zero that a program leaves in a field it does not know.
func isSet[T any](value, usual T) bool {
	return !reflect.DeepEqual(value, usual) && !reflect.ValueOf(value).IsZero()
}
