package blocking

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/interest"
)

// Redirect ends each wait for keys that a cluster no longer serves here, with the
// error that route gives for the first of them.
func (ws *Waiters) Redirect(route func(from *client.Client, cmd *command.Command, key []byte) error) {
	for _, w := range slices.Collect(maps.Values(ws.byID)) {
		if ws.byID[w.client.ID] != w || w.gone() || w.lines == nil {
			continue
		}
		if err := route(w.client, w.command, w.firstKey()); err != nil {
			ws.unblockClient(w, func(*command.Call) error { return err })
		}
	}
}

func (w *waiter) firstKey() (key []byte) {
	for link := range w.lines.Links(w.client) {
		_, key = w.lines.KeyOf(interest.TopicOf(link))
		break
	}
	return key
}
