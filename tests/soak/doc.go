// Package soak keeps a master and its replica under mixed load, faults and
// kill -9 for as long as -soak says. Without that flag its test is skipped.
//
// The load has ledgers, large values of every type (package large), a cache that is
// always full, random commands, and clients that close early. The faults are saves,
// rewrites, broken links, slow replicas, kills, and failovers in the middle of saves.
//
//	go test -timeout 0 -v ./tests/soak -soak 5m -seed 7
//
// The seed fixes the commands and the faults, but not how they interleave.
package soak
