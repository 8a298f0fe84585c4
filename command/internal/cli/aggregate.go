package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/outputs"
	"github.com/rtcgym/rtcgym/policy"
	"github.com/rtcgym/rtcgym/policy/federate"
)

type aggregateFlags struct {
	out, user string
	share     float64
	overwrite bool
}

func aggregateCommand() *cobra.Command {
	var f aggregateFlags
	cmd := &cobra.Command{
		Use:   "aggregate POLICY... --out FILE",
		Short: "Average the policies that several users trained on from one start",
		Example: "  rtcgym aggregate runs/lte runs/wifi runs/wired --out new-user.safetensors\n" +
			"  rtcgym aggregate runs/wifi runs/wired --user runs/lte --share 0.6 --out lte.safetensors",
		RunE: f.run,
	}
	cmd.Flags().StringVar(&f.out, "out", "", "the policy `FILE` to write")
	cmd.Flags().StringVar(&f.user, "user", "", "a returning user's own `POLICY`; without it, all count alike")
	cmd.Flags().Float64Var(&f.share, "share", 0.5, "the `WEIGHT` of the user's own policy, from 0 to 1")
	cmd.Flags().BoolVar(&f.overwrite, "overwrite", false, "replace the file if it is a policy")
	return cmd
}

func (f *aggregateFlags) check(cmd *cobra.Command, names []string) error {
	switch {
	case f.out == "":
		return input.Errorf("there is nowhere to write the policy; name a file, as in --out merged.safetensors")
	case f.user == "" && cmd.Flags().Changed("share"):
		return input.Errorf("--share is the weight of a returning user's policy; name that with --user")
	}
	if err := guard(names, []string{f.user}).Check(outputs.Output{Flag: "--out", Path: f.out, Kind: policyKind}); err != nil {
		return err
	}
	if _, err := os.Stat(f.out); err == nil && !f.overwrite {
		return input.Errorf("%s: this file exists; replace it with --overwrite, or choose another with --out", f.out)
	}
	return nil
}

func (f *aggregateFlags) run(cmd *cobra.Command, names []string) error {
	if err := f.check(cmd, names); err != nil {
		return err
	}
	if f.user != "" {
		// A glob of all users' runs holds this user's too, which is to count once.
		own, _ := os.Stat(f.user) // Load reports a bad path
		names = slices.Insert(slices.DeleteFunc(names, func(name string) bool {
			info, _ := os.Stat(name)
			return os.SameFile(info, own)
		}), 0, f.user)
	}
	members := make([]federate.Member, len(names))
	for i, name := range names {
		p, err := policy.Load(name, partsOf(cmd).Features...)
		if err != nil {
			return err
		}
		members[i] = federate.Member{Name: name, Policy: p}
	}
	data, err := f.average(members)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(f.out), 0o755); err != nil {
		return input.Errorf("%w; choose another file with --out", err)
	}
	if err := atomicfile.Write(f.out, data); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s holds the mean of %d policies.\n", printable(f.out), len(members))
	return nil
}

func (f *aggregateFlags) average(members []federate.Member) (_ []byte, err error) {
	var mean *policy.Policy
	if f.user == "" {
		mean, err = federate.ForNewUser(members...)
	} else {
		mean, err = federate.ForReturningUser(members[0], f.share, members[1:]...)
	}
	if err != nil {
		return nil, err
	}
	return mean.Encode()
}
