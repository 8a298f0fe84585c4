// Command rtcgym trains, compares and ships rate controllers for real-time video.
package main

import (
	"github.com/rtcgym/rtcgym/command"
	"github.com/rtcgym/rtcgym/configs"
)

func main() { command.Main(configs.Parts{}) }
