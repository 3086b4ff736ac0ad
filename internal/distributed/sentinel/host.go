package sentinel

import (
	"context"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

const (
	resolveTimeout = 10 * time.Second
	// crashExitCode is the exit code of SENTINEL SIMULATE-FAILURE.
	crashExitCode = 99
)

// host implements core.Host. Connect, Send and Close are in link.go.
type host struct{ *Sentinel }

// Save rewrites the config file (sentinelFlushConfig). It blocks the event loop
// until the file is on the disk.
func (h host) Save(state core.State) error {
	h.Config.SentinelLines = formatState(state)
	if err := h.Config.Rewrite(h.FS); err != nil {
		h.Log.Warningf("The Sentinel's state cannot be saved, and until it is there are no votes or failovers: %v", err)
		return err
	}
	h.Log.Noticef("Sentinel new configuration saved on disk")
	return nil
}

// Resolve starts the look-up of a name, unless one is already running for that name.
func (h host) Resolve(name string) {
	if h.resolving[name] {
		return
	}
	h.resolving[name] = true
	h.lookUp(name, func(error) { delete(h.resolving, name) })
}

// lookUp resolves a name in a goroutine. It then tells the core and calls done,
// both on the event loop.
func (s *Sentinel) lookUp(name string, done func(error)) {
	go func() {
		ctx, cancel := context.WithTimeout(context.Background(), resolveTimeout)
		defer cancel()
		addrs, err := conn.Resolve(ctx, name)
		s.Loop.Post(func() {
			if err != nil {
				s.Log.Warningf("Failed to resolve hostname '%s': %v", name, err)
			} else {
				s.input(func() { s.core.Resolved(name, addrs[0].String()) })
			}
			done(err)
		})
	}()
}

// Announce logs an event and publishes it to subscribers (sentinelEvent).
func (h host) Announce(e core.Event) {
	logf := h.Log.Warningf
	switch e.Level {
	case core.Verbose:
		logf = h.Log.Verbosef
	case core.Notice:
		logf = h.Log.Noticef
	}
	logf("%s %s", e.Name, e.Text)
	h.Publish(e.Name, e.Text)
	if e.Name == core.EventElected && h.crashes&afterElection != 0 || e.Name == core.EventPromoted && h.crashes&afterPromotion != 0 {
		h.Log.Warningf("Sentinel CRASH because of SENTINEL simulate-failure")
		h.Exit(crashExitCode)
	}
}

func (h host) RunScript(argv []string) { h.scripts.schedule(argv) }
