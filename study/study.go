// Package study runs what a study file names: things to train, and things to compare. The work is
// cut into cells, each kept under the hash of its inputs, so that none is done twice.
//
// [Load] makes a [Plan]. [Plan.Run] does its cells, here or in shards, or [Plan.Dispatch]
// sends them to other machines. [Plan.Collect] gathers them into tables.
package study

import (
	"slices"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
)

// Limits on a study.
const (
	maxSeeds = 1000
	maxCells = 20_000
)

// A rule checks the shape of a key's value.
type rule func(*node) error

// The keys of a study file.
var (
	studyKeys = section(map[string]rule{
		"version": whole(1, 1), "about": one, "config": one, "set": mapping, "seeds": whole(1, maxSeeds),
		"traces": each(list), "train": each(trainingKeys), "compare": each(comparisonKeys),
	})
	trainingKeys = section(map[string]rule{
		"config": one, "traces": list, "set": mapping, "seeds": whole(1, maxSeeds),
		"grid": mapping, "search": mapping, "trials": whole(1, maxCells), "choose": metricNames(one),
	})
	comparisonKeys = section(map[string]rule{
		"about": one, "config": one, "traces": list, "set": mapping, "grid": mapping,
		"policies": policyKeys, "baseline": one, "metrics": metricNames(list), "target": number,
	})
	entryKeys = section(map[string]rule{"policy": one, "set": mapping, "grid": mapping})
)

func policyKeys(n *node) error {
	if len(n.children) == 0 {
		return list(n)
	}
	return each(entryKeys)(n)
}

func section(rules map[string]rule) rule {
	return each(func(c *node) error {
		if check := rules[strings.ToLower(c.name)]; check != nil {
			return check(c)
		}
		var known []string
		for name := range rules {
			known = append(known, name)
		}
		slices.Sort(known)
		return input.Errorf("%s: %w", c.Origin, input.Unknown("key of a study", c.name, known))
	})
}

func each(check rule) rule {
	return func(n *node) error {
		err := mapping(n)
		for i := 0; err == nil && i < len(n.children); i++ {
			if c := n.children[i]; n.get(c.name) != c {
				return c.errorf("this name is given twice; merge the two, or rename one")
			}
			err = check(n.children[i])
		}
		return err
	}
}

func mapping(n *node) error {
	if len(n.Values) > 0 {
		return n.errorf("expected keys here, not a value; write it like %s: {key: value}", n.name)
	}
	return nil
}

func list(n *node) error {
	if len(n.Values) == 0 || slices.Contains(n.Values, "") {
		return n.errorf("expected a value or a list here; write it like %s: [a, b]", n.name)
	}
	return nil
}

func one(n *node) error {
	if len(n.Values) != 1 || n.text() == "" {
		return n.errorf("expected one value here; give one, or remove the key")
	}
	return nil
}

func whole(least, most int) rule {
	return func(n *node) error {
		if v, err := strconv.Atoi(n.text()); err != nil || len(n.Values) != 1 || v < least || v > most {
			return n.errorf("%q is out of range; give a whole number from %d to %d", n.text(), least, most)
		}
		return nil
	}
}

func number(n *node) error {
	if v, err := strconv.ParseFloat(n.text(), 64); err != nil || len(n.Values) != 1 || v-v != 0 {
		return n.errorf("%q is not a number; write it like 0.5", n.text())
	}
	return nil
}

func metricNames(shape rule) rule {
	return func(n *node) error {
		if err := shape(n); err != nil {
			return err
		}
		_, err := n.metrics()
		return err
	}
}
