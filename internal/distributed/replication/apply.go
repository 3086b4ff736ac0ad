package replication

// This file decides what becomes of the requests that a replica receives.
//
//   - A request that succeeds is added to the replica's own stream, which moves its offset.
//   - A request that fails because of the data is logged and passed over, as in Redis.
//     The clients of a writable replica can cause that.
//   - Any other failure means that the replica does not understand the request, or
//     cannot hold its result. The replica halts before that request and asks for a full
//     resync. Redis would go on, and acknowledge a write that it does not have.

import (
	"fmt"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/logging"
)

const (
	// maxHaltDelay is the longest wait for the full resync after a halt.
	maxHaltDelay = time.Minute
	// haltsForgottenAfter is the time without a halt after which the wait is short again.
	haltsForgottenAfter = 10 * time.Minute
)

// halts records the times that the replica has halted behind its present master.
type halts struct {
	count   int
	reason  string        // of the latest
	delay   time.Duration // it doubles with each halt, since a full resync costs the master much
	retryAt time.Time
}

func (h *halts) add(now time.Time, reason string) {
	if now.Sub(h.retryAt) > haltsForgottenAfter {
		h.delay = 0
	}
	h.count++
	h.reason = reason
	h.delay = min(max(2*h.delay, retryDelay), maxHaltDelay)
	h.retryAt = now.Add(h.delay)
}

// Applied adds what the master has sent to this server's stream, byte for byte, so
// that the offsets are the same all along a chain of replicas.
func (r *Replication) Applied(master *client.Client, requests []byte) {
	r.stream.append(requests)
	r.selected = master.DB
	r.stats.inputBytes += len(requests)
}

// Failed is told of a request that the master ran and this server could not.
func (r *Replication) Failed(err error) {
	r.stats.failedCommands++
	name, tolerable := "a request", false
	if c := r.Executor.Current(); c != nil && c.Client == r.link.master {
		name = fmt.Sprintf("%.40q", c.Args[0])
		// REPLCONF is about the link, and changes no data.
		tolerable = c.FailedOnData(err) || c.Command != nil && c.Command.Name == "replconf"
	}
	// The arguments are the users' data, which does not belong in the log or in INFO.
	problem, _, _ := strings.Cut(err.Error(), ", with args beginning with")
	if r.Config.LogStyle.HideUserData {
		problem = logging.Redact(problem) // it may quote a key
	}
	r.Log.Warningf("== CRITICAL == This replica could not apply %s from its master: %s", name, problem)

	behavior := r.cfg.PropagationErrors
	if behavior == config.PanicOnErrors || behavior == config.PanicOnReadOnlyReplicas && r.cfg.ReadOnly {
		panic("a command from the master has failed, and propagation-error-behavior asks for a stop")
	}
	if !tolerable && r.link.master != nil {
		r.halt(name + ": " + problem)
	}
}

// halt ends the link before the running request.
func (r *Replication) halt(reason string) {
	r.link.master.Halt()
	// A partial resync would bring the same request again. Also, the first commands of a
	// transaction may have run, and then no offset describes the data.
	r.disown()
	r.link.halts.add(r.Clock.Now(), reason)
	r.Log.Warningf("Replication has halted before that request, which is not acknowledged. A full resync is tried in %v.",
		r.link.halts.delay)
}

// finishBrokenLink applies the input that a closed master has left behind. A pause or
// a script may have held it up, or a failed write may have closed the link first.
func (r *Replication) finishBrokenLink() {
	if master := r.link.master; master != nil && master.Flags&(client.CloseASAP|client.Halted) == client.CloseASAP {
		r.Executor.FinishInput(master)
	}
}
