//go:build unix

package libwebrtc

import (
	"os/exec"
	"syscall"
)

// detach keeps a terminal's Ctrl-C from the program, so that a run can finish its round and save.
func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true} }
