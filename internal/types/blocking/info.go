package blocking

import (
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/info"
)

// RegisterInfo adds the package's fields to INFO. The list of clients has blocked_clients.
func (ws *Waiters) RegisterInfo(r *info.Registry) {
	r.Add(info.Clients, func(w *info.Writer) {
		w.Int("clients_in_timeout_table", ws.timeouts.len())
		w.Int("total_blocking_keys", ws.countKeys())
		w.Int("total_blocking_keys_on_nokey", ws.countKeysOfGroups())
	})
}

// countKeys returns the number of keys that have a line. A key with several counts once.
func (ls *lines) countKeys() int {
	n := ls.forList.Len()
	for line := range ls.forZSet.Topics() {
		if ls.forList.Find(line.Key()) == nil {
			n++
		}
	}
	for line := range ls.readers.Topics() {
		if ls.forList.Find(line.Key()) == nil && ls.forZSet.Find(line.Key()) == nil {
			n++
		}
	}
	return n
}

// countKeysOfGroups returns the number of keys whose removal would end a wait. That is
// so for XREADGROUP, the only reader that is a write.
func (ws *Waiters) countKeysOfGroups() (n int) {
	for line := range ws.readers.Topics() {
		for c := range ws.readers.Clients(line) {
			if ws.byID[c.ID].command.Flags.Has(command.Write) {
				n++
				break
			}
		}
	}
	return n
}
