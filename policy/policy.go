// Package policy runs a learned rate controller, and stores it with all that it needs: its
// features, their normalisation, its model and its action map.
//
// It does not depend on the simulator, so a media server can link it alone.
//
// The C and Go exports are cut from driver.go. What a [Driver] runs in a call without a safeguard must
// stay within the subset of Go that deploy/export/internal/c99 lists.
package policy

import (
	"github.com/rtcgym/rtcgym/control"
	"github.com/rtcgym/rtcgym/control/safeguard"
)

// Policy is a learned controller. It is read only, and can serve many calls at once.
type Policy struct {
	*Interface
	Model Model
}

// NewController returns a controller that takes the model's best action at each step.
func (p *Policy) NewController() control.Controller {
	c := &controller{policy: p, driver: p.NewDriver(), action: make([]float32, p.Map.Space.Width())}
	if m, ok := p.Model.(Recurrent); ok {
		c.evaluate, c.state = m.NewRecurrentEvaluator()
	} else {
		c.evaluate = p.Model.NewEvaluator()
	}
	return c
}

// Guarded gives a controller that has not started a safeguard. That of a policy's controller is
// replaced, or removed by the zero config; any other controller is passed to [safeguard.Wrap].
func Guarded(c control.Controller, cfg safeguard.Config) control.Controller {
	if own, ok := c.(*controller); ok {
		own.driver.setGuard(cfg)
		return c
	}
	return safeguard.Wrap(c, cfg)
}

// Of returns the policy that made a controller, or nil if none did.
func Of(c control.Controller) *Policy {
	if own, ok := c.(*controller); ok {
		return own.policy
	}
	return nil
}

type controller struct {
	policy   *Policy
	driver   *Driver
	evaluate Evaluator
	state    []float32 // of a recurrent model
	action   []float32
}

func (c *controller) Start(s control.Setup) control.Decision {
	clear(c.state)
	return c.driver.Start(s)
}

func (c *controller) Update(fb *control.Feedback) control.Decision {
	if !c.driver.Feed(fb) {
		return c.driver.Hold()
	}
	c.policy.Map.Space.Best(c.action, c.evaluate(c.driver.Values()))
	return c.driver.Act(c.action)
}

// Follow implements [control.Follower].
func (c *controller) Follow(d control.Decision) { c.driver.Follow(d) }
