GO            ?= go
GOLANGCI_LINT ?= golangci-lint
PLATFORMS     ?= linux/arm64 darwin/arm64 freebsd/amd64
# How long `make fuzz` runs each target.
FUZZTIME      ?= 30s
# The seed of `make differential`, and its number of commands per run.
SEED          ?= $(shell date +%s)
LENGTH        ?= 500000
# How many times `make crash` kills a server. It takes SEED too.
CRASHES       ?= 1000
# The size of the large values in `make crash`.
MEMBERS       ?= 20000
# How long each of the two runs of `make soak` lasts. It takes SEED too.
SOAKTIME      ?= 30m
# How many schedules `make simulate` runs, from SEED on.
SCHEDULES     ?= 10000
# Flags of `make bench`; -help lists them.
BENCHFLAGS    ?=
# `make install` puts the programs into $(DESTDIR)$(PREFIX)/bin.
PREFIX        ?= /usr/local

export CGO_ENABLED = 0

.PHONY: build run study test-browser lint-page test lint cross fuzz differential crash bench clean

# Build every program into bin/.
build:
	$(GO) build -trimpath -o bin/ ./cmd/...

run: build
	bin/rubric-server redis.conf

# The study page, on a scratch server.
study: build
	bin/rubric-study

# Tests that compare with Redis are skipped where it is not installed. Many only
# wait for servers, so more run at once than there may be cores.
test:
	$(GO) test -tags invariants -parallel 6 ./...

# Three Rubric and three Redis nodes in one cluster.
.PHONY: test-cluster
test-cluster:
	$(GO) test -tags invariants -parallel 4 ./tests/cluster -long

# Real clients, applications and tools against the server. They are a module
# apart, so that the server does not depend on them.
NODE_CLIENTS = tests/clients/node/node_modules/.package-lock.json
$(NODE_CLIENTS): tests/clients/node/package-lock.json
	if command -v npm >/dev/null; then cd tests/clients/node && npm ci; fi

.PHONY: test-clients
test-clients: $(NODE_CLIENTS)
	$(GO) -C tests/clients vet ./...
	$(GO) -C tests/clients test ./...

# The packages rubric and rubrictest, used from another module. The race detector needs a C compiler.
.PHONY: test-embedding bench-embedding
test-embedding:
	CGO_ENABLED=1 $(GO) -C tests/embedding test -race ./...

bench-embedding:
	$(GO) -C tests/embedding test -run '^$$' -bench . -benchtime 20x

lint:
	$(GOLANGCI_LINT) run ./...
	cd tests/clients && $(GOLANGCI_LINT) run ./...
	cd tests/embedding && $(GOLANGCI_LINT) run ./...

# The study page's own checks need Node.js 20, and its tests Chromium.
BROWSER_TOOLS = tests/browser/node_modules/.package-lock.json
$(BROWSER_TOOLS): tests/browser/package-lock.json
	cd tests/browser && npm ci --ignore-scripts --no-audit --no-fund

test-browser: build $(BROWSER_TOOLS)
	cd tests/browser && node --test --test-concurrency=2 --test-reporter=spec

lint-page: $(BROWSER_TOOLS)
	tests/browser/node_modules/.bin/eslint -c tests/browser/eslint.config.js internal/study/page/js tests/browser/*.js
	tests/browser/node_modules/.bin/tsc -p tests/browser

# Generate docs/commands.md from the command table.
.PHONY: docs
docs:
	$(GO) test -tags invariants -count=1 ./tests/docs -run TestListOfCommandsIsCurrent -write-commands

# Build and vet for the other platforms.
cross:
	@set -e; for platform in $(PLATFORMS); do \
		echo "build and vet $$platform"; \
		export GOOS=$${platform%/*} GOARCH=$${platform#*/}; \
		$(GO) build ./...; \
		$(GO) vet ./...; \
	done

# Run every fuzz target in turn, since go test takes only one at a time. Left alone,
# it would spend most of the time on shrinking inputs that did not fail.
fuzz:
	@set -e; for dir in $$($(GO) list -f '{{.Dir}}' ./...); do \
		for target in $$(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\)(.*/\1/p' "$$dir"/*.go); do \
			echo "fuzz $$target in $$dir"; \
			$(GO) test -tags invariants -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x "$$dir"; \
		done; \
	done

# A long comparison with redis-server, on a new seed each time.
differential:
	$(GO) test -count=1 -timeout 0 -v ./tests/differential -seed $(SEED) -length $(LENGTH)

# kill -9 of servers and their children at random moments, and saves of large values
# that are being written to. It needs Linux and Redis 8.
crash:
	$(GO) test -count=1 -timeout 0 -v ./tests/persistence -run 'TestKillAtRandomMoments|LargeValues' \
		-crash-seed $(SEED) -crashes $(CRASHES) -members $(MEMBERS)

# A master and a replica under mixed load and kill -9, first with the invariants
# tag and then as released. It needs Linux.
SOAK = $(GO) test -count=1 -timeout 0 -v ./tests/soak -seed $(SEED) -soak $(SOAKTIME)
.PHONY: soak
soak: build
	$(SOAK)
	RUBRIC_SERVER=$(CURDIR)/bin/rubric-server $(SOAK)

# Seeded storms of faults on a simulated network.
.PHONY: simulate simulate-sentinel simulate-cluster simulate-scale demo-sentinel demo-cluster
simulate: simulate-sentinel simulate-cluster

simulate-sentinel:
	$(GO) test -count=1 -timeout 0 -v ./internal/distributed/sentinel/core -run 'TestSimulation$$' -seed $(SEED) -schedules $(SCHEDULES)

simulate-cluster:
	$(GO) test -count=1 -timeout 0 -v ./internal/distributed/cluster/core -run 'TestSimulation$$' -seed $(SEED) -schedules $(SCHEDULES)

# Gossip and a failover among 10, 100 and 1,000 simulated nodes. It takes minutes, and about 4 GB.
simulate-scale:
	$(GO) test -count=1 -timeout 0 -v ./internal/distributed/cluster/core -run TestScale -nodes 1000

# A failover on this machine, to watch.
demo-sentinel: build
	demo/sentinel.sh bin/rubric-server

# A resharding and a failover.
demo-cluster: build
	demo/cluster.sh bin/rubric-server

# Measure Rubric beside redis-server. It needs Linux and two idle cores.
bench: build
	$(GO) run ./tests/bench -rubric bin/rubric-server $(BENCHFLAGS)

.PHONY: install dist test-install
install: build
	mkdir -p "$(DESTDIR)$(PREFIX)/bin" "$(DESTDIR)$(PREFIX)/share/rubric"
	install -m 755 $(patsubst cmd/%,bin/%,$(wildcard cmd/*)) "$(DESTDIR)$(PREFIX)/bin"
	install -m 644 redis.conf production.conf sentinel.conf "$(DESTDIR)$(PREFIX)/share/rubric"

# Archives and Debian packages, in dist/.
dist:
	GO="$(GO)" packaging/dist.sh

# Each way to install, tried in temporary folders. It needs Linux and dpkg-deb.
test-install: dist
	$(GO) test -count=1 -tags install ./tests/install

clean:
	rm -rf bin dist
