package persist

import (
	"time"

	"github.com/rubricdb/rubric/internal/engine/info"
)

// RegisterInfo adds the fields of persistence to INFO.
func (p *Persistence) RegisterInfo(r *info.Registry) {
	r.Add(info.Persistence, p.writeLoading)
	r.Add(info.Persistence, p.writeRDB)
	r.Add(info.Persistence, p.writeAOF)
	r.Add(info.Memory, func(w *info.Writer) { w.Int("mem_aof_buffer", p.aof.buf.MemoryUsage()) })
	r.OnResetStats(func() { p.rdb.count, p.rewrite.count, p.aof.delayedSyncs = 0, 0, 0 })
}

func (p *Persistence) writeLoading(w *info.Writer) {
	l := &p.loading
	w.Bool("loading", l.active)
	w.Bool("async_loading", false)
	if !l.active {
		return
	}
	w.Field("loading_start_time", "%d", l.started.Unix())
	w.Field("loading_total_bytes", "%d", l.total)
	w.Field("loading_loaded_bytes", "%d", l.loaded)
	w.Field("loading_loaded_perc", "%.2f", l.percent())
	elapsed := p.Clock.Peek().Sub(l.started).Seconds()
	w.Field("loading_eta_seconds", "%.0f", elapsed*float64(l.total-l.loaded)/float64(max(l.loaded, 1)))
}

func (p *Persistence) writeRDB(w *info.Writer) {
	sent, total, buffered := 0, 0, 0
	if p.job != nil {
		sent, total = p.job.Progress()
		buffered = p.job.MemoryUsage()
	}
	w.Int("current_save_keys_processed", sent)
	w.Int("current_save_keys_total", total)
	w.Int("current_save_buffer_size", buffered)
	held, flushedKeys := p.Keys.HeldBySnapshot()
	w.Int("current_save_held_size", held)
	w.Int("current_save_flushed_keys", flushedKeys)
	w.Int("rdb_changes_since_last_save", p.dirty())
	w.Bool("rdb_bgsave_in_progress", p.saving())
	w.Field("rdb_last_save_time", "%d", p.rdb.lastSave.Unix())
	w.String("rdb_last_bgsave_status", status(p.rdb.failures == 0))
	w.Int("rdb_last_bgsave_time_sec", int(p.rdb.lastTook/time.Second))
	w.Int("rdb_current_bgsave_time_sec", p.rdb.secondsRunning(p.Clock.Now()))
	w.Int("rdb_saves", p.rdb.count)
	w.Int("rdb_saves_consecutive_failures", p.rdb.failures)
	w.Int("rdb_last_load_keys_expired", p.loading.expired)
	w.Int("rdb_last_load_keys_loaded", p.loading.keys)
}

func (p *Persistence) writeAOF(w *info.Writer) {
	a := &p.aof
	w.Bool("aof_enabled", a.enabled)
	w.Bool("aof_rewrite_in_progress", p.rewrite.active)
	// Until the first rewrite has succeeded, another one counts as scheduled.
	w.Bool("aof_rewrite_scheduled", p.rewrite.scheduled || a.enabled && a.file == nil && !p.rewrite.active)
	w.Int("aof_last_rewrite_time_sec", int(p.rewrite.lastTook/time.Second))
	w.Int("aof_current_rewrite_time_sec", p.rewrite.secondsRunning(p.Clock.Now()))
	w.String("aof_last_bgrewrite_status", status(p.rewrite.failures == 0))
	w.Int("aof_rewrites", p.rewrite.count)
	w.Int("aof_rewrites_consecutive_failures", p.rewrite.failures)
	w.String("aof_last_write_status", status(a.refusal() == nil))
	if !a.enabled {
		return
	}
	w.Field("aof_current_size", "%d", a.size)
	w.Field("aof_base_size", "%d", a.baseSize)
	w.Bool("aof_pending_rewrite", p.rewrite.scheduled)
	w.Int("aof_buffer_length", a.buf.Len())
	w.Int("aof_rewrite_buffer_length", p.rewrite.buf.Len())
	w.Bool("aof_pending_bio_fsync", a.syncing != nil)
	w.Int("aof_delayed_fsync", a.delayedSyncs)
}

func (r *run) secondsRunning(now time.Time) int {
	if !r.active {
		return -1
	}
	return int(now.Sub(r.started) / time.Second)
}

func status(ok bool) string {
	if ok {
		return "ok"
	}
	return "err"
}
