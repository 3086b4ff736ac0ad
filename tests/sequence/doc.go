// Package sequence fuzzes a whole server, in the test's process, with sequences
// of commands. The server must not crash, hang or send a malformed reply. With
// the invariants tag it must also pass its audit and end with an empty heap.
//
//	go test -tags invariants -run '^$' -fuzz FuzzCommands ./tests/sequence
package sequence
