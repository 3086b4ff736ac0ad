#!/usr/bin/env bash
# Builds the archives and the Debian packages into dist/.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
umask 022
export CGO_ENABLED=0

readonly go=${GO:-go}
readonly nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.46.3
version=$(sed -n 's/^[[:space:]]*Rubric = "\(.*\)"$/\1/p' internal/base/version/version.go)
: "${version:?not found in internal/base/version}"

# A release names its commit, whatever GOFLAGS says.
stamp=false
if git rev-parse --verify -q HEAD >/dev/null 2>&1; then stamp=auto; fi

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
rm -rf dist
mkdir dist

# licences prints Rubric's licence, and those of the modules linked into it.
licences() {
	cat LICENSE
	"$go" list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u |
		while read -r module dir; do
			printf '\n---- %s ----\n\n' "$module"
			cat "$dir"/LICENSE*
		done
}

# archive NAME OS ARCH leaves what it has packed in $stage/NAME.
archive() {
	local tree=$stage/$1
	GOOS=$2 GOARCH=$3 "$go" build -trimpath -buildvcs=$stamp -o "$tree/bin/" ./cmd/...
	cp -R README*.md redis.conf production.conf sentinel.conf docs "$tree"
	GOOS=$2 GOARCH=$3 licences >"$tree/LICENSE"
	tar -czf "dist/$1.tar.gz" -C "$stage" --owner=0 --group=0 --numeric-owner "$1"
}

# deb NAME ARCH makes a package of what archive has left.
deb() (
	dist=$PWD/dist
	cp -R packaging "$stage/$1"
	cd "$stage/$1"
	for conf in redis.conf production.conf; do
		sed -e 's|^dir .*|dir /var/lib/rubric|' "$conf" >"packaging/$conf"
	done
	# A Sentinel is confined as a server is. It has a runtime directory of its
	# own, since systemd removes that when the service stops.
	sed -e 's|^Description=.*|Description=Rubric Sentinel|' -e 's|redis\.conf|sentinel.conf --sentinel|' \
		-e 's|^RuntimeDirectory=.*|&-sentinel|' packaging/rubric-server.service >packaging/rubric-sentinel.service
	VERSION=$version ARCH=$2 "$stage/nfpm" package --config packaging/nfpm.yaml --packager deb --target "$dist"
)

GOBIN=$stage "$go" install "$nfpm"
for os in linux darwin; do
	for arch in amd64 arm64; do
		name=rubric_${version}_${os}_$arch
		echo "building $name"
		archive "$name" $os $arch
		if [[ $os == linux ]]; then deb "$name" $arch; fi
	done
done
