package replication

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/engine/info"
)

// RegisterInfo adds the fields of replication to INFO.
func (r *Replication) RegisterInfo(registry *info.Registry) {
	registry.Add(info.Replication, func(w *info.Writer) {
		if r.cfg.IsReplica() {
			w.String("role", "slave")
			r.writeLink(w)
		} else {
			w.String("role", "master")
		}
		r.writeReplicas(w)
		r.writeHistory(w)
	})
	registry.Add(info.Memory, func(w *info.Writer) {
		total, beyond := r.MemoryUsage(), max(r.MemoryUsage()-r.backlogSize(), 0)
		w.Int("mem_replication_backlog", total-beyond)
		w.Int("mem_total_replication_buffers", total)
		w.Int("mem_clients_slaves", beyond)
	})
	registry.Add(info.Stats, func(w *info.Writer) {
		w.Int("total_net_repl_input_bytes", r.stats.inputBytes)
		w.Int("total_net_repl_output_bytes", r.stats.outputBytes)
		w.Int("sync_full", r.stats.fullSyncs)
		w.Int("sync_partial_ok", r.stats.partialSyncs)
		w.Int("sync_partial_err", r.stats.refusedPartialSyncs)
		w.Int("slave_expires_tracked_keys", len(r.ownKeys.names))
		w.Int("unexpected_error_replies", r.stats.failedCommands)
	})
	registry.Add(info.Server, func(w *info.Writer) {
		if r.drain.finish != nil {
			w.Field("shutdown_in_milliseconds", "%d", r.drain.deadline.Sub(r.Clock.Now()).Milliseconds())
		}
	})
	registry.OnResetStats(func() { r.stats = stats{} })
}

// InputBytes returns how much has come from masters.
func (r *Replication) InputBytes() int { return r.stats.inputBytes }

// OutputBytes returns how much has gone to replicas.
func (r *Replication) OutputBytes() int { return r.stats.outputBytes }

// MemoryUsage returns the size of the backlog, with what is kept for slow replicas.
func (r *Replication) MemoryUsage() int { return r.stream.memoryUsage() }

func seconds(d time.Duration) int { return int(d / time.Second) }

// infoText replaces what would break a line of INFO, or make a client read it as a list of fields.
func infoText(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || r == '=' {
			return '?'
		}
		return r
	}, text)
}

func (r *Replication) writeLink(w *info.Writer) {
	l := &r.link
	up, silence := r.LinkState()
	w.String("master_host", r.cfg.Master.Host)
	w.Int("master_port", r.cfg.Master.Port)
	status, lastIO, read := "down", -1, r.stream.end
	if up {
		status, lastIO, read = "up", seconds(silence), read+int64(l.master.Unapplied())
	}
	w.String("master_link_status", status)
	w.Int("master_last_io_seconds_ago", lastIO)
	syncing := l.attempt != nil && l.attempt.transfer != nil
	w.Bool("master_sync_in_progress", syncing)
	w.Field("slave_read_repl_offset", "%d", read)
	w.Field("slave_repl_offset", "%d", r.stream.end)
	if syncing {
		t := l.attempt.transfer
		w.Field("master_sync_total_bytes", "%d", t.size)
		w.Field("master_sync_read_bytes", "%d", t.read)
		w.Field("master_sync_left_bytes", "%d", t.size-t.read)
		w.Field("master_sync_perc", "%.2f", 100*float64(min(t.read, t.size))/float64(max(t.size, 1)))
		w.Int("master_sync_last_io_seconds_ago", seconds(r.Clock.Now().Sub(l.attempt.heard)))
	}
	if !up {
		w.Int("master_link_down_since_seconds", seconds(silence))
	}
	if h := &l.halts; h.count > 0 {
		w.Int("master_link_halts", h.count)
		w.String("master_link_halt_reason", infoText(h.reason))
		w.Int("master_link_halt_delay_seconds", seconds(h.delay))
	}
	w.Int("slave_priority", r.cfg.Priority)
	w.Bool("slave_read_only", r.cfg.ReadOnly)
	w.Bool("replica_announced", r.cfg.Announced)
}

func (r *Replication) writeReplicas(w *info.Writer) {
	replicas := slices.DeleteFunc(slices.Clone(r.replicas), (*replica).gone)
	w.Int("connected_slaves", len(replicas))
	if r.needsReplicas() {
		w.Int("min_slaves_good_slaves", r.goodReplicas())
	}
	for i, rep := range replicas {
		lag := 0
		if rep.isOnline() {
			lag = seconds(rep.lag())
		}
		w.Field("slave"+strconv.Itoa(i), "ip=%s,port=%d,state=%s,offset=%d,lag=%d",
			rep.announcedHost(), rep.port, rep.state, max(rep.acked, 0), lag)
	}
}

func (r *Replication) writeHistory(w *info.Writer) {
	s, secondOffset, firstByte := &r.stream, int64(-1), int64(0)
	if r.formerID != "" {
		secondOffset = r.formerEnd + 1
	}
	if s.active {
		firstByte = s.start + 1
	}
	w.String("master_failover_state", r.failover.state.String())
	w.String("master_replid", r.id)
	w.String("master_replid2", cmp.Or(r.formerID, strings.Repeat("0", idLength)))
	w.Field("master_repl_offset", "%d", s.end)
	w.Field("second_repl_offset", "%d", secondOffset)
	w.Bool("repl_backlog_active", s.active)
	w.Int("repl_backlog_size", r.backlogSize())
	w.Field("repl_backlog_first_byte_offset", "%d", firstByte)
	w.Field("repl_backlog_histlen", "%d", s.end-s.start)
}
