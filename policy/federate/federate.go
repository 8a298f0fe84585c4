// Package federate averages policies that several users have trained on from one start, as OnRL
// does (Zhang et al., MobiCom 2020). Only weights are shared: no trace or log leaves a user.
package federate

import (
	"errors"
	"math"
	"reflect"
	"slices"

	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/nn"
)

// Member is one user's policy.
type Member struct {
	Name   string // for errors
	Policy *policy.Policy
}

// ForNewUser returns the mean of the policies, with the first one's safeguard.
func ForNewUser(members ...Member) (*policy.Policy, error) {
	return average(members, 1/float64(len(members)))
}

// ForReturningUser returns a mean in which the user's own policy has the given share, and the
// others share the rest evenly. It has the user's own safeguard.
func ForReturningUser(own Member, share float64, others ...Member) (*policy.Policy, error) {
	if !(share >= 0 && share <= 1) {
		return nil, input.Errorf("the user's own share is %v; give one from 0 to 1", share)
	}
	return average(append([]Member{own}, others...), share)
}

// minLikeness is the least cosine between two networks' parameters for their mean to be of use.
// Networks with different starts number their hidden units differently, and have one near zero.
const minLikeness = 0.5

// average gives the first member its share, and the others equal parts of the rest.
func average(members []Member, share float64) (*policy.Policy, error) {
	if len(members) < 2 {
		return nil, input.Errorf("there is nothing to average; name at least two policies")
	}
	shares := slices.Repeat([]float64{(1 - share) / float64(len(members)-1)}, len(members))
	shares[0] = share
	first := members[0]
	parts := make([][]*policy.Network, len(policy.Networks(first.Policy.Model)))
	for _, m := range members {
		if err := fits(m.Policy, first.Policy); err != nil {
			return nil, input.Errorf("%s cannot be averaged with %s: %w; train each user's policy from the same one, with train.from", m.Name, first.Name, err)
		}
		for i, n := range policy.Networks(m.Policy.Model) {
			parts[i] = append(parts[i], n)
		}
	}
	model := policy.MapNetworks(first.Policy.Model, func(i int) *policy.Network { return mean(parts[i], shares) })
	return &policy.Policy{Interface: first.Policy.Interface, Model: model}, nil
}

// fits says why a policy cannot be averaged with another.
func fits(p, with *policy.Policy) error {
	spec, ours, theirs := p.Spec, policy.Networks(p.Model), policy.Networks(with.Model)
	spec.Safeguard = with.Spec.Safeguard
	switch {
	case len(ours) == 0:
		return errors.New("it is not a neural network")
	case !reflect.DeepEqual(spec, with.Spec):
		return errors.New("their steps, features or actions differ")
	case !slices.EqualFunc(ours, theirs, func(a, b *policy.Network) bool { return reflect.DeepEqual(a.Net.Spec(), b.Net.Spec()) }):
		return errors.New("their layers differ")
	}
	for i, n := range ours {
		switch {
		case !sameScale(n, theirs[i]) && !isDense(n.Net.Spec()):
			return errors.New("their inputs are normalised differently")
		case cosine(n.Net.Params(), theirs[i].Net.Params()) < minLikeness:
			return errors.New("their weights are too unlike to have had one start")
		}
	}
	return nil
}

func isDense(s nn.Spec) bool {
	return reflect.DeepEqual(s, nn.Spec{Inputs: s.Inputs, Hidden: s.Hidden, Activation: s.Activation, Outputs: s.Outputs})
}

func cosine(a, b []float32) float64 {
	dot := 0.0
	for i := range a {
		dot += float64(a[i]) * float64(b[i])
	}
	return dot / math.Max(nn.Norm(a)*nn.Norm(b), math.SmallestNonzeroFloat64)
}
