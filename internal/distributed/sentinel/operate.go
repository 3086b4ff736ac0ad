package sentinel

// This file has the commands that change what is monitored, or start a failover.

import (
	"errors"
	"math"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

const errBadHost = resp.Error("ERR Invalid IP address or hostname specified")

// save makes a change durable before its command is answered.
func (s *Sentinel) save() error {
	if s.core.Flush(host{s}) != nil {
		return errNotSaved
	}
	return nil
}

func (s *Sentinel) saveAndReply(c *command.Call) error {
	if err := s.save(); err != nil {
		return err
	}
	return c.Reply.OK()
}

func (s *Sentinel) flushConfig(c *command.Call) error {
	s.core.Touch()
	return s.saveAndReply(c)
}

// monitor is SENTINEL MONITOR name host port quorum.
func (s *Sentinel) monitor(c *command.Call) error {
	name, host := string(c.Args[2]), string(c.Args[3])
	port, portOK := number.ParseInt(c.Args[4])
	quorum, quorumOK := number.ParseInt(c.Args[5])
	switch {
	case !quorumOK || quorum > math.MaxInt32:
		return resp.Error("ERR Invalid quorum")
	case !portOK:
		return resp.Error("ERR Invalid port")
	case quorum <= 0:
		return resp.Error("ERR Quorum must be 1 or greater.")
	case !core.IsWord(host) || !core.IsIP(host) && !s.core.Options().ResolveHostnames:
		return errBadHost
	case port < 0 || port > math.MaxUint16:
		return resp.Error("ERR Invalid port number.")
	case !core.IsWord(name):
		return checkWord(name)
	}
	finish := func(c *command.Call) error {
		if s.core.Monitor(name, core.Addr{Host: host, Port: int(port)}, int(quorum)) != nil {
			return resp.Error("ERR Duplicate master name.")
		}
		return s.saveAndReply(c)
	}
	if core.IsIP(host) {
		return finish(c)
	}
	s.onceResolved(c, host, finish)
	return nil
}

// onceResolved suspends the client until the name is resolved, and then calls
// finish. Other clients are served meanwhile.
func (s *Sentinel) onceResolved(c *command.Call, name string, finish func(*command.Call) error) {
	from, cmd := c.Client, c.Command
	from.Suspend()
	s.lookUp(name, func(err error) {
		if from.Flags.Has(client.CloseASAP) {
			return
		}
		s.Executor.Act(from, cmd, nil, func(c *command.Call) {
			if err != nil {
				err = errBadHost
			} else {
				err = finish(c)
			}
			if err != nil {
				s.Executor.Refuse(from, err)
			}
		})
		from.Resume()
	})
}

func (s *Sentinel) remove(c *command.Call, m *core.Master) error {
	s.core.Remove(m)
	return s.saveAndReply(c)
}

func (s *Sentinel) reset(c *command.Call) error {
	count := 0
	for _, m := range s.core.Masters() {
		if glob.Match(c.Args[2], []byte(m.Name())) {
			s.core.Reset(m)
			count++
		}
	}
	if err := s.save(); err != nil {
		return err
	}
	return c.Reply.Int(count)
}

func (s *Sentinel) failover(c *command.Call, m *core.Master) error {
	switch err := s.core.Failover(m); {
	case errors.Is(err, core.ErrInProgress):
		return resp.Error("INPROG Failover already in progress")
	case errors.Is(err, core.ErrNoGoodReplica):
		return resp.Error("NOGOODSLAVE No suitable replica to promote")
	case err != nil:
		return err
	}
	s.Log.Warningf("Executing user requested FAILOVER of '%s'", m.Name())
	return s.saveAndReply(c)
}

// crashPoints are where SENTINEL SIMULATE-FAILURE has the process exit.
type crashPoints int

const (
	afterElection crashPoints = 1 << iota
	afterPromotion
)

func (s *Sentinel) simulateFailure(c *command.Call) error {
	const election, promotion = "crash-after-election", "crash-after-promotion"
	s.crashes = 0
	for _, arg := range c.Args[2:] {
		switch {
		case command.Is(arg, election):
			s.crashes |= afterElection
		case command.Is(arg, promotion):
			s.crashes |= afterPromotion
		case command.Is(arg, "help"):
			replyStrings(c, election, promotion)
			return nil
		default:
			return resp.Error("ERR Unknown failure simulation specified")
		}
		s.Log.Warningf("Failure simulation: %s", arg)
	}
	return c.Reply.OK()
}
