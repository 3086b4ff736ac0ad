package server

import (
	"github.com/rubricdb/rubric/internal/admin/latency"
)

func (s *Server) afterSleep() {
	s.clock.Sync()
	s.metrics.CountTurn()
	s.jobs.BeginTurn(s.clock.Now())
}

// beforeSleep finishes the turn. The order matters: commands may still run, then
// their effects are stored, and only then do their replies leave. The background jobs
// come last, so that they work while the clients read those replies.
func (s *Server) beforeSleep() {
	for again := true; again; {
		s.executor.RunAfter()
		s.clients.ProcessResumed()
		s.trackers.Broadcast()
		s.replication.BeforeSleep()
		s.writeReplies()
		ackDue := s.replication.AfterFlush()
		again = ackDue || s.clients.HasResumed()
	}
	if s.faults != nil {
		s.faults.EndTurn()
	}
	if s.keys.HasGarbage() {
		s.lazyFree.Wake()
	}
	s.expectMoreIfLight()
	if !s.stopping {
		s.jobs.Run()
	}
}

// expectMoreIfLight keeps the loop awake for a moment if the clients send one short
// request at a time, because waking it would take longer than such a request. With
// pipelines or long values that cost does not matter.
func (s *Server) expectMoreIfLight() {
	const lightBytes = 4 << 10
	stats, last := &s.clients.Stats, s.lastTurn
	now := traffic{stats.Reads, s.executor.Processed(), stats.InputBytes + stats.OutputBytes}
	if reads := now.reads - last.reads; reads > 0 && now.commands-last.commands <= reads && now.bytes-last.bytes <= reads*lightBytes {
		s.loop.ExpectMore()
	}
	s.lastTurn = now
}

type traffic struct{ reads, commands, bytes int }

// writeReplies writes the AOF first, so that no reply acknowledges a write that is not in it.
func (s *Server) writeReplies() {
	s.flushAppendOnlyFile()
	s.clients.WriteReplies()
	s.clients.FreeClosed()
}

func (s *Server) flushAppendOnlyFile() {
	if s.cfg.AppendOnly {
		defer s.latency.Start(latency.AOFWrite).Stop()
	}
	s.persistence.FlushAppendOnlyFile()
}

// processEventsWhileBlocked serves the other clients in the middle of a load or a busy
// script. The executor's checks answer most of their requests with LOADING or BUSY.
func (s *Server) processEventsWhileBlocked() (stop bool) {
	s.clock.Hold(s.loop.ProcessFileEvents)
	s.replication.Flush()
	s.writeReplies()
	s.handleStopRequest()
	return s.stopping
}

func (s *Server) whileLoading() (stop bool) {
	s.clock.Sync()
	s.handleSignal()
	return s.processEventsWhileBlocked()
}
