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

func (s *Server) addCron() {
	s.loop.SetBeforeSleep(s.beforeSleep)
	s.loop.SetAfterSleep(s.clock.Sync)
	s.loop.CreateTimeEvent(time.Millisecond, s.serverCron)

	// The book's cycle may hold the loop for 25 ms in every 100. This takes
	// about the same share, in slices that no client notices.
	s.expiry = timeslice.New(s.loop, 3*timeslice.Slice, s.activeExpireCycle)
	s.lazyFree = timeslice.New(s.loop, 0, func() bool { return s.keys.FreeGarbage(timeslice.Slice) })
	s.trim = timeslice.New(s.loop, time.Millisecond, s.heap.Trim)
}

// serverCron runs hz times a second. It only starts what may take long.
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
		s.trim.Start()
	}
	if s.every(time.Second) {
		s.crashes.FollowLog()
		s.migrator.Cron()
	}
	s.cronloops++
	return s.period()
}

func (s *Server) databasesCron() {
	if s.activeExpireCycle() {
		s.expiry.Start()
	}
	s.keys.ResizeTables()
}

func (s *Server) activeExpireCycle() (more bool) {
	defer s.latency.Start(latency.ExpireCycle).Stop()
	return s.keys.ActiveExpireCycle(timeslice.Slice)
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
