//go:build !unix

package libwebrtc

import "os/exec"

func detach(*exec.Cmd) {}
