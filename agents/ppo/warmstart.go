package ppo

import (
	"errors"

	"github.com/rtcgym/rtcgym/agents"
	"github.com/rtcgym/rtcgym/policy"
)

// warmupRounds is how long the critic learns alone before it steers an actor that is already good.
// A policy's file has no critic.
const warmupRounds = 4

// warmStart is the phase that holds a trained actor still while the critic catches up.
type warmStart struct {
	phase
	ppo *core
}

func (w *warmStart) iterate(progress float64) (agents.Report, error) {
	w.ppo.actor.frozen = w.ppo.iteration < warmupRounds
	return w.phase.iterate(progress)
}

// Continue implements [agents.Continuer]. The model's normalisation stays as it is from here on.
func (a *Agent) Continue(m policy.Model) error {
	var actor *policy.Network
	switch m := m.(type) {
	case *policy.Network:
		actor = m
	case *policy.Fused:
		if a.loki == nil {
			return errors.New("it is a fused pair; go on with agent.name=loki")
		}
		if err := a.loki.setClone(m.Clone); err != nil {
			return err
		}
		actor = m.Actor
	default:
		return errors.New("it is not a neural network; name a policy that PPO can go on with")
	}
	if err := copyNetwork(a.liveActor(), actor); err != nil {
		return err
	}
	a.inputs.frozen = a.spaces.Visible
	a.outermost = &warmStart{phase: a.outermost, ppo: a.core}
	return nil
}

func copyNetwork(dst, src *policy.Network) error {
	err := dst.Net.SetTensors(src.Net.Tensors())
	if err != nil || dst.Net.Spec().Activation != src.Net.Spec().Activation {
		return errors.New("its layers are not those that PPO trains; name a policy with a dense network")
	}
	copy(dst.Mean, src.Mean)
	copy(dst.InvStd, src.InvStd)
	return nil
}
