package clients

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// eachDialect runs a test in each dialect, on a server that keeps every write that it acknowledges.
func eachDialect(t *testing.T, test func(*testing.T, *harness.Server)) {
	t.Parallel()
	for _, dialect := range []string{"7.0", "8"} {
		t.Run("dialect"+dialect, func(t *testing.T) {
			t.Parallel()
			test(t, harness.Rubric(t, "--dialect", dialect, "--appendonly", "yes", "--appendfsync", "always"))
		})
	}
}

// crash kills a server as kill -9 does, and starts it again.
func crash(s *harness.Server) {
	s.Kill()
	s.Restart()
}

// spawn runs a program in this folder or one below it, until the test ends at
// the latest. A failed test prints its output.
func spawn(t *testing.T, dir, program string, args ...string) *harness.Process {
	t.Helper()
	p, err := harness.Spawn(dir, filepath.Join(t.TempDir(), "log"), program, args...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		p.Kill()
		if t.Failed() {
			t.Logf("output of %s %s:\n%s", program, args, p.Log())
		}
	})
	return p
}

// awaitOutput waits until a program has printed a text.
func awaitOutput(t *testing.T, p *harness.Process, text string) {
	t.Helper()
	harness.Eventually(t, "the program prints "+text, func() bool {
		return !p.Running() || strings.Contains(p.Log(), text)
	})
	if !strings.Contains(p.Log(), text) {
		t.Fatalf("the program ended without printing %q", text)
	}
}

// succeed waits for a program to exit with 0.
func succeed(t *testing.T, p *harness.Process) {
	t.Helper()
	if state, err := p.Wait(harness.Patience); err != nil || !state.Success() {
		t.Fatalf("the program failed: %v, %v", state, err)
	}
}

// succeedThroughCrash is succeed for a program that asks, once, for its server
// to be restarted.
func succeedThroughCrash(t *testing.T, p *harness.Process, s *harness.Server) {
	t.Helper()
	awaitOutput(t, p, "waiting for a restart")
	crash(s)
	succeed(t, p)
}
