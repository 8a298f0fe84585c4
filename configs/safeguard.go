package configs

import (
	"strings"

	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/safeguard"
	"github.com/rtcgym/rtcgym/policy"
)

// guarded applies eval.safeguard to a contender. GCC and the oracle are the yardsticks, and stay as they are.
func (c *Config) guarded(name string, create func() control.Controller) func() control.Controller {
	if c.Eval.Safeguard == nil || strings.EqualFold(name, "gcc") || strings.EqualFold(name, googcc) || strings.EqualFold(name, "oracle") {
		return create
	}
	cfg := safeguard.Config{Sensitivity: *c.Eval.Safeguard, Hold: c.Eval.SafeguardHold}
	return func() control.Controller { return policy.Guarded(create(), cfg) }
}
