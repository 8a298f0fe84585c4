// Package rtcgym trains, compares and ships rate controllers for real-time video. The work is done
// by the packages below it; docs/architecture.md is their map.
package rtcgym

import "embed"

// Source holds the packages from which deploy/export writes a policy's C and Go, and its action map
// as ONNX, so that an export runs the code that training ran. It is here because a package cannot
// embed files from above itself.
//
//go:embed units/*.go control/*.go control/belief/*.go policy/features/*.go policy/actions/*.go
//go:embed control/safeguard/safeguard.go policy/driver.go
var Source embed.FS
