package core

import "math"

// A Vote names the Sentinel that may fail a master over in an epoch.
type Vote struct {
	Leader string
	Epoch  int64
}

// noVote stands for the leader in a question or an answer that is about no vote.
const noVote = "*"

// IsMasterDown answers another Sentinel, and takes its request for a vote unless
// the candidate is "*". It flushes, since a vote must be saved before it is told.
func (s *Sentinel) IsMasterDown(h Host, addr Addr, epoch int64, candidate string) (down bool, vote Vote) {
	vote = Vote{Leader: noVote}
	s.usable(addr.Host) // so that a new name is known the next time
	m := find(s.masters, func(m *Master) bool { return s.same(m.server.addr, addr) })
	asked := m != nil && candidate != noVote && IsWord(candidate)
	if asked {
		s.voteLeader(m, Vote{candidate, epoch})
	}
	_ = s.Flush(h) // a failure leaves the state unsaved
	if asked && !s.unsaved {
		vote.Epoch = m.vote.Epoch
		if m.vote.Leader != "" {
			vote.Leader = m.vote.Leader
		}
	}
	return m != nil && m.server.down() && !s.tilted(), vote
}

func (s *Sentinel) enterEpoch(m *Master, epoch int64) {
	if epoch > s.currentEpoch {
		s.currentEpoch = epoch
		s.changed()
		s.announceFor(m, Warning, "+new-epoch", itoa(epoch))
	}
}

// voteLeader gives the one vote of an epoch to the first that asks
// (sentinelVoteLeader), and then leaves it time to do the work.
func (s *Sentinel) voteLeader(m *Master, wanted Vote) {
	s.enterEpoch(m, wanted.Epoch)
	if wanted.Epoch < s.currentEpoch || wanted.Epoch <= m.vote.Epoch {
		return
	}
	m.vote, m.electionAt = wanted, s.now+s.jitter(maxDesync)
	s.changed()
	s.announceFor(m, Warning, "+vote-for-leader", wanted.Leader, itoa(wanted.Epoch))
}

// shouldStand reports whether it is time to ask for votes. Sentinels notice a
// failure together, so they take turns in the order of their ids.
func (s *Sentinel) shouldStand(m *Master) bool {
	if m.odownSince == never || m.failover.phase != idle || s.unsaved || s.currentEpoch == math.MaxInt64 {
		return false
	}
	turn := m.odownSince
	for _, p := range m.peers {
		if p.runID < s.id && p.commands.up && !p.down() {
			turn += turnLength
		}
	}
	return s.now >= turn && s.since(m.electionAt) >= 2*m.settings.FailoverTimeout
}

// countVotes ends an election that is won, overtaken by a later one, or too old.
func (s *Sentinel) countVotes(m *Master) {
	mine := Vote{s.id, m.failover.epoch}
	votes := 1
	for _, p := range m.peers {
		if p.vote == mine {
			votes++
		}
	}
	switch {
	case m.vote != mine || s.since(m.failover.since) > min(s.Timing.ElectionTimeout, m.settings.FailoverTimeout):
		s.abortFailover(m, "-failover-abort-not-elected")
	case votes >= max(m.settings.Quorum, m.majority()) && !s.unsaved:
		s.lead(m)
	}
}

// majority is of all the Sentinels ever seen, whether they answer or not.
func (m *Master) majority() int { return (len(m.peers)+1)/2 + 1 }
