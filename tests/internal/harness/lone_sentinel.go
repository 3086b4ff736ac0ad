package harness

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// LoneSentinel watches a master m at a port where nothing listens.
func LoneSentinel(t *testing.T, s *Server, lines ...string) (c *Client, port string) {
	t.Helper()
	port = FreePort(t).String()
	s.StartSentinel(append(lines, "sentinel monitor m 127.0.0.1 "+port+" 2")...)
	return s.Client(), port
}

// ScriptedSentinel has a notification script, and a subscriber to the scripts' events.
func ScriptedSentinel(t *testing.T, body string) (s *Server, c, subscriber *Client) {
	t.Helper()
	s = NewRubric(t)
	// A process that another test starts meanwhile would hold the file open, and busy.
	syscall.ForkLock.RLock()
	err := os.WriteFile(filepath.Join(s.Dir, "notify"), []byte("#!/bin/sh\n"+body+"\n"), 0o700)
	syscall.ForkLock.RUnlock()
	if err != nil {
		t.Fatal(err)
	}
	c, _ = LoneSentinel(t, s, "sentinel deny-scripts-reconfig no", "sentinel down-after-milliseconds m 600000")
	subscriber = s.Client()
	subscriber.Must("PSUBSCRIBE", "-script-*")
	return s, c, subscriber
}
