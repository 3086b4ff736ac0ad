package harness

import "testing"

// CatchUp waits until a replica has all that its master has sent so far.
func CatchUp(t testing.TB, replica, master *Client) {
	t.Helper()
	Eventually(t, "the replica has caught up", func() bool {
		state := replica.Must("INFO", "replication").Text
		field := func(name string) string {
			value, _ := InfoField(state, name)
			return value
		}
		return field("master_link_status") == "up" && field("master_replid") == master.Info("master_replid") &&
			field("master_repl_offset") == master.Info("master_repl_offset")
	})
}
