package launch

import (
	"testing"

	"github.com/rubricdb/rubric/internal/engine/config"
)

// Daemons themselves are tested in tests/, where none may write outside its directory.

func TestDaemonHasAPidFile(t *testing.T) {
	for given, want := range map[string]string{"": "/var/run/redis.pid", "own.pid": "own.pid"} {
		cfg := config.Default()
		cfg.PidFile = given
		if _, err := becomeDaemon(cfg, fingerprint(cfg)); err != nil || cfg.PidFile != want {
			t.Errorf("%q became %q: %v", given, cfg.PidFile, err)
		}
	}
}

func TestDaemonRefusesOtherSettings(t *testing.T) {
	first := config.Default()
	first.RequirePass = "secret"
	if _, err := becomeDaemon(config.Default(), fingerprint(first)); err == nil {
		t.Error("the daemon would run without the password")
	}
}
