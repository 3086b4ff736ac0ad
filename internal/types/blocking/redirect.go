package blocking

import (
	"maps"
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// Redirect ends each wait for keys that a cluster no longer serves here, with the
// error that route gives for the first of them.
func (ws *Waiters) Redirect(route func(from *client.Client, cmd *command.Command, key []byte) error) {
	for _, w := range slices.Collect(maps.Values(ws.byID)) {
		if ws.byID[w.client.ID] != w || w.gone() || len(w.places) == 0 {
			continue
		}
		if err := route(w.client, w.command, []byte(w.places[0].line.key)); err != nil {
			ws.unblockClient(w, func(*command.Call) error { return err })
		}
	}
}
