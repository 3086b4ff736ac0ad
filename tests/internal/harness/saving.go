package harness

import (
	"strings"
	"testing"
)

// AwaitBackgroundWork waits until no save or rewrite is running or scheduled.
func AwaitBackgroundWork(t *testing.T, c *Client) {
	t.Helper()
	Eventually(t, "no save or rewrite is under way", func() bool {
		info := c.Must("INFO", "persistence").Text
		return !strings.Contains(info, "_in_progress:1") && !strings.Contains(info, "_scheduled:1")
	})
}

// InBackground runs BGSAVE or BGREWRITEAOF to its successful end.
func InBackground(t *testing.T, c *Client, command string) {
	t.Helper()
	c.Must(command)
	AwaitBackgroundWork(t, c)
	if info := c.Must("INFO", "persistence").Text; strings.Contains(info, "_status:err") {
		t.Fatalf("%s failed:\n%s", command, info)
	}
}

// StallChildren makes each child take longer over one key than a test lasts.
func StallChildren(c *Client) { c.Must("CONFIG", "SET", "rdb-key-save-delay", "600000000") }
