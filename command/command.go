// Package command gives another module's program the whole of rtcgym's command line, with features,
// rewards, controllers and agents of its own. See docs/extending.md.
package command

import (
	"context"
	"io"

	"github.com/rtcgym/rtcgym/command/internal/cli"
	"github.com/rtcgym/rtcgym/configs"
)

// Main runs the command line of the process, and exits. Configs and flags can name the parts.
func Main(parts configs.Parts) { cli.Main(cli.WithParts(context.Background(), parts)) }

// Run runs one command line, such as {"eval", "--policy", "gcc", ...}, and returns its exit status: 0
// for success, 2 for bad input, 130 if ctx ended it, and 1 for any other failure.
func Run(ctx context.Context, parts configs.Parts, args []string, stdout, stderr io.Writer) int {
	return cli.Run(cli.WithParts(ctx, parts), args, stdout, stderr)
}
