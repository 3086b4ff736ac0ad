package rubric

import "embed"

// Source has the Go files of the structures and of the server, by their paths in
// the module. It is there for rubric-study: only a program that uses it links them.
//
//go:embed ae/*.go adlist/*.go dict/*.go intset/*.go sds/*.go skiplist/*.go ziplist/*.go
//go:embed internal/*/*.go internal/*/*/*.go internal/*/*/core/*.go
var Source embed.FS
