package core

import "math"

// Electing the leader (section 16.8):
//
//  1. A Sentinel that sees a master objectively down starts a new epoch, votes
//     for itself, and asks the others for their votes.
//  2. In each epoch, a Sentinel votes for the first candidate that asks. It saves
//     the vote before it replies.
//  3. A candidate with the votes of a majority, and of at least quorum Sentinels,
//     is the leader and runs the failover.
//  4. If no candidate wins in time, the election is repeated later in a new
//     epoch.

// A Vote names the Sentinel that may fail a master over in an epoch.
type Vote struct {
	Leader string
	Epoch  int64
}

// noVote takes the place of a run ID in a request that asks for no vote, and in a
// reply that gives none.
const noVote = "*"

// IsMasterDown answers SENTINEL is-master-down-by-addr. Unless candidate is "*",
// it also handles the request for a vote. It calls Flush, because a vote must be
// saved before it is sent.
func (s *Sentinel) IsMasterDown(h Host, addr Addr, epoch int64, candidate string) (down bool, vote Vote) {
	vote = Vote{Leader: noVote}
	s.usable(addr.Host) // starts the look-up of a new name, for the next request
	m := find(s.masters, func(m *Master) bool { return s.same(m.server.addr, addr) })
	asked := m != nil && candidate != noVote && IsWord(candidate)
	if asked {
		s.voteLeader(m, Vote{candidate, epoch})
	}
	_ = s.Flush(h) // after a failure s.unsaved is still true, and no vote is sent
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

// voteLeader gives this Sentinel's one vote in an epoch to the first candidate
// that asks (sentinelVoteLeader). It then delays this Sentinel's own next
// election, so that the candidate has time for the failover.
func (s *Sentinel) voteLeader(m *Master, wanted Vote) {
	s.enterEpoch(m, wanted.Epoch)
	if wanted.Epoch < s.currentEpoch || wanted.Epoch <= m.vote.Epoch {
		return
	}
	m.vote, m.electionAt = wanted, s.now+s.jitter(maxDesync)
	s.changed()
	s.announceFor(m, Warning, "+vote-for-leader", wanted.Leader, itoa(wanted.Epoch))
}

// shouldStartElection reports whether it is time for this Sentinel to ask for votes. All
// Sentinels notice a failure at about the same time. To avoid a split vote, they
// take turns in the order of their run IDs.
func (s *Sentinel) shouldStartElection(m *Master) bool {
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

// countVotes makes this Sentinel the leader if it has enough votes. It aborts the
// failover if a later election has begun, or if this one has timed out.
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

// majority counts all the Sentinels that are known, whether they answer or not.
func (m *Master) majority() int { return (len(m.peers)+1)/2 + 1 }
