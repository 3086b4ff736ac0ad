package blocking

import (
	"slices"
	"time"

	"github.com/rubricdb/rubric/ae"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/interest"
)

// pollInterval is how late a reader may learn of something that only time has changed.
const pollInterval = 50 * time.Millisecond

// PollRegularly has a blocked reader polled even while its keys do not change.
func (ws *Waiters) PollRegularly(c *client.Client) {
	ws.regular = append(ws.regular, ws.byID[c.ID])
	if len(ws.regular) == 1 {
		ws.Loop.CreateTimeEvent(pollInterval, ws.pollRegularReaders)
	}
}

func (ws *Waiters) pollRegularReaders() time.Duration {
	ws.regular = slices.DeleteFunc(ws.regular, func(w *waiter) bool { return ws.byID[w.client.ID] != w })
	if len(ws.regular) == 0 {
		ws.regular = nil
		return ae.NoMore
	}
	if ws.Keys.MayWrite() { // a reader's answer can be a write
		ws.Clock.Tick()
		for _, w := range ws.regular {
			for link := range w.lines.Links(w.client) {
				ws.signalKeyAsReady(interest.TopicOf(link).Key())
			}
		}
		ws.Executor.RunAfter()
	}
	return pollInterval
}
