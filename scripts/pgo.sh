#!/usr/bin/env bash
# Remakes scripts/release.pgo, the profile by which Go decides what to inline in a release.
# Run it after reshaping the simulator. A stale profile costs only speed.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

go test -C "$root" -c -trimpath -o "$work/bench.test" ./command/internal/bench
cd "$work"
./bench.test -test.bench Tasks -test.cpu 1 -test.benchtime 20s -test.cpuprofile cpu.prof
# Naming the binary here replaces its full path in the profile.
go tool pprof -proto bench.test cpu.prof >"$root/scripts/release.pgo"
