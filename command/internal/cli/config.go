package cli

import (
	"github.com/spf13/cobra"

	"github.com/rtcgym/rtcgym/configs"
)

func configCommand() *cobra.Command {
	var f configFlags
	cmd := &cobra.Command{
		Use:   "config [NAME|FILE]",
		Short: "Print every key with its value and meaning, as a config file",
		Long: "Print every key with its value and meaning, as a config file: the defaults, or a preset, file or run.\n" +
			"The keys under agent depend on agent.name.\n\nPresets:\n" + wrapWords(configs.Presets()),
		Example: "  rtcgym config quickstart > mine.yaml\n  rtcgym config --set agent.name=a3c",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && f.config == "" {
				f.config, args = args[0], args[1:]
			}
			c, err := f.load(cmd, args)
			if err != nil {
				return err
			}
			_, err = cmd.OutOrStdout().Write(c.YAML(true))
			return err
		},
	}
	f.addSettings(cmd)
	return cmd
}
