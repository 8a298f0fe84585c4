// Command promise prints the names that users' scripts, configs and C programs rely on, one a line.
// .ci/promise also runs a copy of it in the released commit, so it uses nothing newer than that.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/rtcgym/rtcgym/command"
	"github.com/rtcgym/rtcgym/configs"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/rewards"
	"github.com/rtcgym/rtcgym/sim/metrics"
)

func main() {
	for m := range metrics.Count {
		fmt.Println("metric", m, "in column", int(m))
	}
	for _, name := range configs.Presets() {
		fmt.Println("preset", name)
	}
	for _, name := range (configs.Parts{}).Policies() {
		fmt.Println("policy", name)
	}
	for _, reward := range rewards.Builtin() {
		for weight := range reward.Defaults {
			fmt.Println("reward", reward.Name, "with the weight", weight)
		}
	}
	if err := errors.Join(printCommand(), printKeys("ppo"), printC()); err != nil {
		log.Fatal(err)
	}
}

func run(args ...string) (string, error) {
	var out bytes.Buffer
	if command.Run(context.Background(), configs.Parts{}, args, &out, &out) != 0 {
		return "", fmt.Errorf("%v: %s", args, &out)
	}
	return out.String(), nil
}

var (
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)`)
	commandLine = regexp.MustCompile(`(?m)^  (\w+)`)
)

// printCommand prints a command's flags, and those of the commands below it.
func printCommand(command ...string) error {
	help, err := run(append(slices.Clone(command), "--help")...)
	if err != nil {
		return err
	}
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		for _, name := range strings.Fields(match[1] + " " + match[2]) {
			fmt.Println("flag", command, name)
		}
	}
	_, rest, _ := strings.Cut(help, "\nAvailable Commands:\n")
	commands, _, _ := strings.Cut(rest, "\n\n")
	for _, match := range commandLine.FindAllStringSubmatch(commands, -1) {
		if err := printCommand(append(slices.Clone(command), match[1])...); err != nil {
			return err
		}
	}
	return nil
}

// printKeys prints an agent's config keys with the words that they take. After ppo's come the other agents'.
func printKeys(agent string) error {
	c, err := configs.Load("", "agent.name="+agent)
	if err != nil {
		return err
	}
	var others []string
	for _, key := range c.Keys() {
		if agent != "ppo" && !strings.HasPrefix(key.Name, "agent.") {
			continue
		}
		fmt.Println("key", key.Name, "with the agent", agent)
		for _, word := range key.Choices {
			fmt.Println("word", word, "of the key", key.Name)
		}
		if key.Name == "agent.name" && agent == "ppo" {
			others = slices.DeleteFunc(key.Choices, func(name string) bool { return name == agent })
		}
	}
	for _, other := range others {
		err = errors.Join(err, printKeys(other))
	}
	return err
}

// In the header of the exported C, these match the functions, and the structs that a sender fills in or reads.
var (
	cFunction = regexp.MustCompile(`(?m)^\w.*\);$`)
	cStruct   = regexp.MustCompile(`(?m)^typedef struct \{\n((?:\t.*\n)*)\} (rtcgym_(?:setup|feedback|packet|frame|receiver_report|decision|probe|parity));`)
	cField    = regexp.MustCompile(`(?m)^\t(\w.*);`)
)

// printC prints the declarations in the header of each built-in policy's C.
func printC() (err error) {
	dir, err := os.MkdirTemp("", "promise")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	for _, name := range policy.Builtin() {
		path := filepath.Join(dir, name+".c")
		if _, err := run("export", name, "--format", "c", "--out", path); err != nil {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		header, _, _ := strings.Cut(string(source), "\n#ifndef RTCGYM_HEADER_ONLY")
		for _, function := range cFunction.FindAllString(header, -1) {
			fmt.Println("C of", name+":", function)
		}
		for _, declared := range cStruct.FindAllStringSubmatch(header, -1) {
			for _, field := range cField.FindAllStringSubmatch(declared[1], -1) {
				fmt.Println("C of", name+":", field[1], "in", declared[2])
			}
		}
	}
	return nil
}
