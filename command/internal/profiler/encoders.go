package profiler

import (
	"fmt"
	"math"
	"strings"
)

// An encoder is one of ffmpeg's, set up for real time: one thread, and no frame held back.
type encoder struct {
	name, library string
	options       string
	fixed         string // the options that fix the quantiser at a level
	ladder        []rung
	// floor, if set, stands for fixed at the last rung. It holds the encoder where a starved rate control would,
	// which no fixed quantiser does.
	floor string
}

// A rung is a level on the encoder's own scale, and the H.264 QP that has the same step.
type rung struct {
	level int
	qp    float64
}

// step returns the rung of a level that has the given quantiser step.
func step(level int, size float64) rung { return rung{level, math.Round(4 + 6*math.Log2(size))} }

const realtimeVPX = "-deadline realtime -lag-in-frames 0 -auto-alt-ref 0 "

// fixedVPX leaves the rate control no choice, and so high a rate that it drops no frame.
const fixedVPX = "-qmin %[1]d -qmax %[1]d -crf %[1]d -b:v 100M"

var encoders = []encoder{
	{
		name: "x264", library: "libx264",
		// The filter drops the note of x264's settings from the first frame.
		options: "-preset veryfast -tune zerolatency -sc_threshold 0 -bsf:v filter_units=remove_types=6",
		// Unlike -qp, this keeps the adaptive quantisation that x264 has under a target bitrate.
		fixed:  "-crf %d -qcomp 1 -i_qfactor 1",
		ladder: []rung{{8, 8}, {15, 15}, {22, 22}, {29, 29}, {36, 36}, {43, 43}, {50, 50}, {57, 57}},
		// Past QP 51, x264 saves bytes by throwing coefficients away.
		floor: "-crf 51 -qcomp 1 -i_qfactor 1 -qmin %[1]d -qmax %[1]d",
	},
	// The steps are those of libvpx's AC tables, over the gain of the codec's transform.
	{
		name: "vp8", library: "libvpx", options: realtimeVPX + "-cpu-used -6", fixed: fixedVPX,
		ladder: []rung{step(0, 4./2), step(4, 8./2), step(10, 16./2), step(24, 32./2), step(39, 64./2), step(50, 131./2), step(56, 189./2)},
		// This is libwebrtc's coarsest quantiser. At a constant bitrate libvpx refreshes some blocks more finely.
		floor: "-qmin %[1]d -qmax %[1]d -b:v 10k -minrate 10k -maxrate 10k -static-thresh 1",
	},
	{
		name: "vp9", library: "libvpx-vp9", options: realtimeVPX + "-cpu-used 7", fixed: fixedVPX,
		ladder: []rung{step(2, 15./8), step(6, 31./8), step(14, 63./8), step(27, 128./8), step(38, 265./8), step(47, 510./8), step(63, 1828./8)},
	},
}

// Encoders lists the names that Options.Encoder takes.
func Encoders() (names []string) {
	for _, e := range encoders {
		names = append(names, e.name)
	}
	return names
}

// quantiser returns the options of a rung.
func (e *encoder) quantiser(rung int) string {
	options := e.fixed
	if rung == len(e.ladder)-1 && e.floor != "" {
		options = e.floor
	}
	return fmt.Sprintf(options, e.ladder[rung].level)
}

// args returns the encoder's options, with a keyframe every so many frames, and then the others given.
func (e *encoder) args(keyEvery int, others string) []string {
	return strings.Fields(fmt.Sprintf("-c:v %s -threads 1 %s -g %d -keyint_min %[3]d %s", e.library, e.options, keyEvery, others))
}
