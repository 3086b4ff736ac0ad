// Package soak keeps a master and its replica under mixed load, faults and
// kill -9 for as long as -soak says. Without that flag its test is skipped.
//
//	go test -timeout 0 -v ./tests/soak -soak 5m -seed 7
//
// The seed fixes the commands and the faults, but not how they interleave.
package soak
