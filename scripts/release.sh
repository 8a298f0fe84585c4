#!/usr/bin/env bash
# Builds an archive for each target, and the list of their checksums.
#
#   scripts/release.sh [--out DIR] [OS/ARCH]...
#
# By default it builds Linux, macOS and Windows on amd64 and arm64, into dist/ of the checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
known=({linux,darwin,windows}/{amd64,arm64})
out=$root/dist
targets=()

refuse() {
  echo "release: $1" >&2
  exit 2
}

while [ $# -gt 0 ]; do
  if [ "$1" = --out ] && [ $# -gt 1 ]; then
    out=$2
    shift
  elif [[ " ${known[*]} " == *" $1 "* ]]; then
    targets+=("$1")
  else
    refuse "unexpected argument '$1'; give --out DIR, or any of ${known[*]}"
  fi
  shift
done
[ "${#targets[@]}" -gt 0 ] || targets=("${known[@]}")
[[ "${targets[*]}" != *windows* ]] || command -v zip >/dev/null || refuse "Windows archives need zip; install it, or name other targets"
mkdir -p "$out"
out=$(cd "$out" && pwd)
cd "$root"

# Only the clean commit that has the source's number as its tag is that release.
number=$(sed -n 's/^const Number = "\(.*\)"$/\1/p' internal/version/version.go)
version=v$number-dev
if [ -e .git ]; then
  tags=$(git tag --points-at HEAD --list 'v*')
  if grep -qFx "v$number" <<<"$tags"; then
    version=v$number
  elif [ -n "$tags" ]; then
    refuse "this commit is tagged $tags, but internal/version/version.go says $number; correct one of them"
  else
    version=$version.g$(git rev-parse --short=12 HEAD)
  fi
  [ -z "$(git status --porcelain)" ] || version=$version+dirty
fi

# notices prints the licence of Go, and of each module that the program links.
notices() {
  {
    echo "Go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/rtcgym | sort -u
  } | while read -r module dir; do
    for file in "$dir"/{LICEN[CS]E,UNLICENSE,COPYING,NOTICE,PATENTS}*; do
      [ -f "$file" ] || continue
      printf '\n==== %s: %s\n\n' "$module" "${file##*/}"
      cat "$file"
    done
  done
}

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
archives=()
for target in "${targets[@]}"; do
  export GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0 GOAMD64=v1 GOARM64=v8.0 GOWORK=off
  name=rtcgym_${version#v}_${GOOS}_$GOARCH
  echo "Building $name" >&2
  mkdir -p "$stage/$name"
  go build -trimpath -buildvcs=false -pgo=scripts/release.pgo \
    -ldflags "-s -w -X github.com/rtcgym/rtcgym/internal/version.stamp=$version" -o "$stage/$name/" ./cmd/rtcgym
  cp -R LICENSE README.md docs "$stage/$name"
  notices >"$stage/$name/NOTICES.txt"
  if [ "$GOOS" = windows ]; then
    archives+=("$name.zip")
    (cd "$stage" && zip -qrX "$name.zip" "$name")
  else
    archives+=("$name.tar.gz")
    tar -czf "$stage/$name.tar.gz" -C "$stage" "$name"
  fi
done

# Nothing reaches the folder unless every target was built.
cd "$stage"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv -f "${archives[@]}" SHA256SUMS "$out"
cat "$out/SHA256SUMS"
