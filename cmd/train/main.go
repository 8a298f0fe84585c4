// Command train is "rtcgym train" as a binary of its own.
package main

import (
	"os"
	"slices"

	"github.com/rtcgym/rtcgym/command"
	"github.com/rtcgym/rtcgym/configs"
)

func main() {
	os.Args = slices.Insert(os.Args, 1, "train")
	command.Main(configs.Parts{})
}
