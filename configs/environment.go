package configs

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/viper"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/schema"
)

const environmentPrefix = "RTCGYM"

// otherVariables have the prefix, and are no keys.
var otherVariables = []string{"RTCGYM_KERNEL", "RTCGYM_TEST_MAIN"}

func variableOf(key string) string {
	return environmentPrefix + "_" + strings.ToUpper(strings.ReplaceAll(key, ".", "_"))
}

// Environment returns a setting for each variable such as RTCGYM_NETWORK_RTT, whose name is the
// setting's origin. It passes on a note of each, and of each variable with that prefix that is no key.
func (p Parts) Environment(note func(string)) (settings []Setting) {
	var names []string
	for _, entry := range os.Environ() {
		name, _, _ := strings.Cut(entry, "=")
		if strings.HasPrefix(name, environmentPrefix+"_") && !slices.Contains(otherVariables, name) {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	v := viper.New()
	v.SetEnvPrefix(environmentPrefix)
	v.SetEnvKeyReplacer(strings.NewReplacer(".", "_"))
	v.AutomaticEnv()
	for _, name := range names {
		key, err := p.keyOf(name)
		if err != nil {
			note(err.Error())
		} else if value := strings.TrimSpace(v.GetString(key)); value != "" {
			settings = append(settings, Setting{Path: []string{key}, Values: []string{value}, Origin: name})
			note(fmt.Sprintf("%s sets %s to %s", name, key, value))
		}
	}
	return settings
}

// keyOf returns the key that a variable stands for, under any agent.
func (p Parts) keyOf(variable string) (string, error) {
	fields := schema.Fields(new(Config))
	for _, section := range p.agentSections() {
		fields = slices.Concat(fields, schema.Fields(section))
	}
	var known []string
	for _, f := range fields {
		for _, key := range []string{f.Key, varyPrefix + f.Key} {
			if variableOf(key) == variable {
				return key, nil
			}
		}
		if entry, ok := strings.CutPrefix(variable, variableOf(f.Key)+"_"); ok && f.IsMap() && f.Key+"." != varyPrefix {
			return f.Key + "." + strings.ToLower(entry), nil
		}
		known = append(known, variableOf(f.Key))
	}
	if near, ok := input.Nearest(variable, known); ok {
		return "", fmt.Errorf("%s is no key, and is not used; did you mean %s?", variable, near)
	}
	return "", fmt.Errorf("%s is no key, and is not used", variable)
}
