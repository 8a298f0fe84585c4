package nn

import (
	"fmt"
	"os"
	"strings"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy/nn/internal/kernel"
)

// chosen is fixed when the program starts. [New] reports errKernel.
var chosen, errKernel = choose(os.Getenv("RTCGYM_KERNEL"))

func choose(name string) (kernel.Set, error) {
	if name = strings.TrimSpace(name); name == "" {
		return kernel.Available()[0], nil
	}
	set, err := findKernel(name)
	if err != nil {
		return kernel.Go, fmt.Errorf("RTCGYM_KERNEL: %w", err)
	}
	return set, nil
}

func findKernel(name string) (kernel.Set, error) {
	for _, set := range kernel.Available() {
		if strings.EqualFold(set.String(), name) {
			return set, nil
		}
	}
	return kernel.Go, input.Errorf("no kernel %q on this processor and build; use %s", name, input.Or(Kernels()))
}

// Kernel names the kernel in use: "avx512", "avx2", "neon" or "go". It is the fastest of [Kernels],
// unless the environment variable RTCGYM_KERNEL named another when the program started.
func Kernel() string { return chosen.String() }

// Kernels names the kernels that can run here, fastest first.
func Kernels() []string {
	var names []string
	for _, set := range kernel.Available() {
		names = append(names, set.String())
	}
	return names
}

// SetKernel makes this network, its passes and its later clones use one of [Kernels].
func (n *Network) SetKernel(name string) error {
	set, err := findKernel(name)
	if err == nil {
		n.kernels = set
	}
	return err
}
