// Package rubric holds the server's source, so that rubric-study can show the
// function that a lesson is about. The server itself is cmd/rubric-server.
package rubric

import "embed"

// Source has the Go files of the structures and of the server, by their paths in
// the module.
//
//go:embed ae/*.go adlist/*.go dict/*.go intset/*.go sds/*.go skiplist/*.go ziplist/*.go
//go:embed internal/*/*.go internal/*/*/*.go internal/*/*/core/*.go
var Source embed.FS
