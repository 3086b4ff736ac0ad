package harness

import (
	"testing"
	"time"
)

const pollInterval = 5 * time.Millisecond

// Eventually waits until a condition holds, and ends the test if it never does.
// The description completes "waiting until ...".
func Eventually(t testing.TB, description string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for !holds() {
		if time.Now().After(deadline) {
			t.Fatalf("gave up after %v waiting until %s", Patience, description)
		}
		time.Sleep(pollInterval)
	}
}
