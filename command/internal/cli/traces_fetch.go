package cli

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/internal/fetch"
	"github.com/rtcgym/rtcgym/internal/input"
)

func fetchCommand() *cobra.Command {
	var out, mirror string
	cmd := &cobra.Command{
		Use:     "fetch [NAME]",
		Short:   "Download a public set of traces, or list the sets",
		Example: "  rtcgym traces fetch\n  rtcgym traces fetch mahimahi",
		Args:    cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				table := [][]string{{"name", "links", "files", "MB"}}
				for _, s := range fetch.Sets() {
					table = append(table, []string{s.Name, s.About, fmt.Sprint(len(s.Files)), fmt.Sprintf("%.1f", float64(s.Size())/1e6)})
				}
				printTable(cmd.OutOrStdout(), 2, table)
				return nil
			}
			if err := noArgs(cmd, args[1:]); err != nil {
				return err
			}
			set, err := input.Pick("set", args[0], fetch.Sets(), func(s fetch.Set) string { return s.Name })
			if err != nil {
				return err
			}
			dir := cmp.Or(out, filepath.Join("traces", set.Name))
			fmt.Fprint(cmd.OutOrStdout(), set.Notice())
			fetched, err := set.Download(cmd.Context(), mirror, dir)
			if err != nil {
				return err
			}
			fmt.Fprintf(cmd.OutOrStdout(), "\nChecked %d files, of which %d are new. Next:\n  %s\n", len(set.Files), fetched, commandLine("traces", "inspect", dir))
			return nil
		},
	}
	cmd.Flags().StringVar(&out, "out", "", "the folder to write (default: traces/NAME)")
	cmd.Flags().StringVar(&mirror, "mirror", fetch.GitHub, "a `URL` that serves /OWNER/REPOSITORY/COMMIT/PATH")
	return cmd
}
