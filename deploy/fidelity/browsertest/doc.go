// Package browsertest tests the report's page and examples/sender in Chromium. It is in this module
// so that the main one does not require chromedp.
//
// The tests build what they test with the go command, which the cache of test results cannot see into:
//
//	go test -C deploy/fidelity -count=1 ./...
package browsertest
