package core

import "strings"

// sendPeriodicCommands sends PING, INFO and the hello message to an instance, each when it is
// due (sentinelSendPeriodicCommands).
func (s *Sentinel) sendPeriodicCommands(in *instance) {
	l := in.commands
	if !l.ready() {
		return
	}
	if in.kind != sentinel && s.since(in.infoAskedAt) >= s.infoPeriod(in) {
		s.askInfo(in)
	}
	period := min(s.Timing.Ping, in.group.settings.DownAfter)
	if s.since(l.heardAt) > period && s.since(l.pingedAt) > period/2 {
		s.ping(l)
	}
	if s.since(in.helloSentAt) > s.Timing.Publish {
		s.sendHello(in)
	}
}

// infoPeriod returns how often to ask an instance for INFO. A replica is asked
// more often while its master is down or a failover is running.
func (s *Sentinel) infoPeriod(in *instance) Millis {
	m := in.group
	switch {
	case in.kind == master:
		return s.Timing.Info
	case in.reconfiguring() && len(in.commands.pending) == 0:
		return tickPeriod / 2
	case m.server.down() || m.failover.phase != idle || in.linkDownFor != 0:
		return min(s.Timing.Info, s.Timing.Ping)
	default:
		return s.Timing.Info
	}
}

func (s *Sentinel) askInfo(in *instance) {
	in.infoAskedAt = s.now
	s.send(in.commands, request{topic: information, to: in}, "INFO")
}

func (s *Sentinel) ping(l *link) {
	l.pingedAt = s.now
	if l.unansweredSince == never {
		l.unansweredSince = s.now
	}
	s.send(l, request{topic: pong}, "PING")
}

// takePong handles the reply to PING. As in the book, +PONG, -LOADING and
// -MASTERDOWN are the valid replies.
func (s *Sentinel) takePong(l *link, reply Reply) {
	l.heardAt = s.now
	code, _, _ := strings.Cut(reply.Text, " ")
	if code == "PONG" || code == "LOADING" || code == "MASTERDOWN" {
		l.healthyAt, l.unansweredSince = s.now, never
	}
	in := l.server
	switch {
	case in == nil:
	case code == "PONG":
		in.rebootedAt = never
	case code == "BUSY" && in.down() && !in.scriptKillSent:
		// Ending a script that has not written is cheaper than a failover.
		in.scriptKillSent = true
		s.send(l, request{}, "SCRIPT", "KILL")
	}
}
