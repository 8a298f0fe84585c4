// Package manual holds the tests that keep README.md, docs/ and the examples of --help true: every
// command in them runs, every link leads somewhere, and docs/config.md is what the code says.
//
// To make a new command pass, name its input files as in fixtures_test.go or add a fixture there. If
// it is slow or cannot run in a test, give it a line in budgets_test.go.
package manual
