package server

import (
	"errors"
	"os"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

func TestNothingIsLeftOpenByAServerThatNeverRan(t *testing.T) {
	descriptors := func() int {
		open, err := os.ReadDir("/dev/fd")
		if err != nil {
			t.Fatal(err)
		}
		return len(open)
	}
	descriptors() // which may make the Go runtime open its own
	for name, spoil := range map[string]func(*config.Config){
		"closed":      nil,
		"no listener": func(cfg *config.Config) { cfg.UnixSocket = "" },
		"no ACL file": func(cfg *config.Config) { cfg.ACLFile = cfg.Dir + "/missing" },
	} {
		cfg, before := socketConfig(t), descriptors()
		if spoil != nil {
			spoil(cfg)
		}
		s, err := New(cfg, logging.Discard(), OS())
		if (err != nil) != (spoil != nil) {
			t.Fatalf("%s: %v", name, err)
		}
		if err == nil && errors.Join(s.Close(), s.Close()) != nil {
			t.Errorf("%s: Close has failed", name)
		}
		if files, _ := os.ReadDir(cfg.Dir); len(files) > 0 || descriptors() > before {
			t.Errorf("%s: %v and %d descriptors are left", name, files, descriptors()-before)
		}
	}
}
