// Package harness runs Rubric and Redis as real processes and talks to them as
// a client would. It shares no code with the server, so that a fault in the
// server's protocol code cannot hide itself.
//
//	func TestEcho(t *testing.T) {
//		t.Parallel()
//		c := harness.Rubric(t, "--maxclients", "10").Client()
//		c.Expect("$2\r\nhi\r\n", "ECHO", "hi")
//	}
//
// Server and Client belong to a test: they fail it when something goes wrong,
// and are cleaned up with it. Beneath them Process, Port and Conn return errors
// instead, for other goroutines and for programs.
//
// Rubric is built from the checkout with the invariants tag. The environment
// variable RUBRIC_SERVER names an executable to test in its place.
package harness

import "time"

// Patience bounds every wait. It is long because only a failing test spends it.
const Patience = 60 * time.Second
