// Package rubric holds the server's source, so that rubric-study can show the
// function that a lesson is about. The server itself is cmd/rubric-server.
package rubric

import "embed"

// Source has the Go files of the packages that follow the book's chapters, by
// their paths in the module.
//
//go:embed ae/*.go adlist/*.go dict/*.go intset/*.go sds/*.go skiplist/*.go ziplist/*.go
//go:embed internal/client/*.go internal/command/*.go internal/datatype/*.go internal/keyspace/*.go
//go:embed internal/object/*.go internal/persist/*.go internal/resp/*.go internal/server/*.go
//go:embed internal/replication/*.go internal/snapshot/*.go internal/sentinel/core/*.go
//go:embed internal/cluster/*.go internal/cluster/core/*.go
var Source embed.FS
