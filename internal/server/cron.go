package server

import (
	"time"

	"github.com/rubricdb/rubric/internal/admin/latency"
	"github.com/rubricdb/rubric/internal/sys/timeslice"
)

const (
	// With dynamic-hz, the cron runs more often rather than look at more clients
	// than this at a time.
	maxClientsPerTick = 200
	maxHz             = 500
)

// addCron attaches the server to its loop, and lists the jobs that belong to no feature.
func (s *Server) addCron() error {
	s.loop.SetBeforeSleep(s.beforeSleep)
	s.loop.SetAfterSleep(s.afterSleep)
	s.loop.CreateTimeEvent(time.Millisecond, s.serverCron)

	// On an idle server, this pause gives expiry the book's share: 25 ms in every 100.
	const pause = 3 * timeslice.Slice
	s.expiry = s.jobs.Add(timeslice.Job{Work: s.activeExpireCycle, Backlog: s.keys.ExpiryBacklog, Pause: pause})
	s.fieldExpiry = s.jobs.Add(timeslice.Job{Work: s.keys.ActiveExpireFields, Backlog: s.keys.FieldExpiryBacklog})
	s.idmpExpiry = s.jobs.Add(timeslice.Job{Work: s.keys.ExpireStreamRecords, Backlog: s.keys.StreamRecordBacklog})
	s.lazyFree = s.jobs.Add(timeslice.Job{Work: s.keys.FreeGarbage, Backlog: s.keys.GarbageBacklog})
	// Commands rehash the tables that they use, so this job cannot fall behind them.
	s.rehash = s.jobs.Add(timeslice.Job{Work: s.keys.ResizeTables, Pause: 4 * pause})
	s.trim = s.jobs.Add(timeslice.Job{Work: s.trimHeap, Pause: pause})
	return nil
}

// serverCron runs hz times a second. It does no long work itself, but wakes the jobs that do.
func (s *Server) serverCron() time.Duration {
	s.clock.Sync()
	s.updateHz()
	s.metrics.Sample()
	if s.handleSignal() || s.debug.CronPaused() {
		return s.period()
	}
	s.clients.ClientsCron(s.hz)
	s.databasesCron()
	s.replication.Cron()
	s.persistence.Cron()
	s.evictor.Cron()
	if s.every(100 * time.Millisecond) {
		s.cluster.Cron()
	}
	if s.every(200 * time.Millisecond) {
		s.trim.Wake()
	}
	if s.every(time.Second) {
		s.crashes.FollowLog()
		s.migrator.Cron()
	}
	s.reloadCertificatesIfDue()
	s.cronloops++
	return s.period()
}

func (s *Server) databasesCron() {
	s.expiry.Wake()
	s.fieldExpiry.Wake()
	s.idmpExpiry.Wake()
	s.rehash.Wake()
}

func (s *Server) activeExpireCycle(budget time.Duration) (more bool) {
	defer s.latency.Start(latency.ExpireCycle).Stop()
	timedOut := s.keys.ActiveExpireCycle(budget)
	return timedOut || s.keys.KeysExpireFast()
}

func (s *Server) trimHeap(budget time.Duration) (more bool) {
	return timeslice.For(budget, s.heap.Trim)
}

func (s *Server) updateHz() {
	s.hz = s.cfg.Hz
	for s.cfg.DynamicHz && s.hz < maxHz && s.clients.Len()/s.hz > maxClientsPerTick {
		s.hz = min(2*s.hz, maxHz)
	}
}

func (s *Server) period() time.Duration { return time.Second / time.Duration(s.hz) }

// every reports whether work with that interval is due (run_with_period).
func (s *Server) every(interval time.Duration) bool {
	return s.cronloops%max(int(interval/s.period()), 1) == 0
}
