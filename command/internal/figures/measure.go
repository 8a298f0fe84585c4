package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rtcgym/rtcgym/command/internal/cli"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/deploy/emulate"
	"github.com/rtcgym/rtcgym/evaluate"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

// quickstart, with a seed after it, stands for the policy that the preset trains.
const quickstart = "quickstart, seed "

// realCalls is how many real calls each policy plays at a time.
const realCalls = 8

// scene is a set of calls.
type scene struct {
	label    string
	config   string
	source   string // a folder under the recorded traces, or else as for --traces; empty for the config's
	settings []string
	real     bool // play them between pion peers
}

// with returns the scene under another label, with more settings.
func (s scene) with(label string, settings ...string) scene {
	s.label = label
	s.settings = slices.Concat(s.settings, settings)
	return s
}

type measurer struct {
	traces, python string
	runs           string   // a folder for the policies that are trained
	budget         []string // settings that come last, with which a test shortens the work
}

// play compares policies in a scene. The baseline is gcc.
func (m *measurer) play(ctx context.Context, s scene, policies []string, shown ...metrics.Metric) (*evaluate.Summary, error) {
	c, err := configs.Load(s.config, slices.Concat(s.settings, m.budget)...)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.Contains(s.source, ":"):
		c.Traces.Sources = []string{s.source}
	case s.source != "" && m.traces == "":
		return nil, errors.New("this needs recorded traces; name their folder with -traces")
	case s.source != "":
		c.Traces.Sources = []string{filepath.Join(m.traces, s.source)}
	}
	sources, err := c.OpenTraces()
	if err != nil {
		return nil, err
	}
	suite, err := c.Suite(sources)
	if err != nil {
		return nil, err
	}
	contenders, err := m.contenders(ctx, c, policies)
	if err != nil {
		return nil, err
	}
	var table *evaluate.Table
	if s.real {
		table, err = playInRealTime(ctx, suite, contenders)
	} else {
		table, err = suite.Table(ctx, contenders...)
	}
	if err != nil {
		return nil, err
	}
	table.Baseline, table.Metrics = "gcc", shown
	return table.Summarise(0), nil
}

func playInRealTime(ctx context.Context, suite *evaluate.Suite, contenders []evaluate.Contender) (*evaluate.Table, error) {
	suite.Workers = realCalls
	table, late, err := emulate.Table(ctx, suite, nil, contenders...)
	log.Printf("the link was at most %v late", late.Round(time.Millisecond))
	return table, err
}

func (m *measurer) contenders(ctx context.Context, c *configs.Config, policies []string) ([]evaluate.Contender, error) {
	names := slices.Clone(policies)
	for i, name := range names {
		if seed, trained := strings.CutPrefix(name, quickstart); trained {
			names[i] = filepath.Join(m.runs, seed)
			if err := m.train(ctx, seed, names[i]); err != nil {
				return nil, err
			}
		}
	}
	contenders, err := c.Contenders(names...)
	for i := range contenders {
		contenders[i].Name = policies[i]
	}
	return contenders, err
}

// train runs the quickstart as a user would, unless an earlier figure has.
func (m *measurer) train(ctx context.Context, seed, dir string) error {
	if _, err := os.Stat(dir); err == nil {
		return nil
	}
	args := []string{"train", "--config", "quickstart", "--seed", seed, "--out", dir}
	for _, setting := range m.budget {
		args = append(args, "--set", setting)
	}
	var messages bytes.Buffer
	began := time.Now()
	if cli.Run(ctx, args, io.Discard, &messages) != 0 {
		return fmt.Errorf("training the quickstart: %s", &messages)
	}
	log.Printf("the quickstart with seed %s took %v", seed, time.Since(began).Round(time.Second))
	return nil
}
