package replication

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/storage/persist"
	"github.com/rubricdb/rubric/internal/sys/conn"
)

// maxLine bounds a reply of the handshake.
const maxLine = 4 << 10

// attempt is a replica's connection to its master, from connecting until the replica is in
// sync (syncWithMaster). The steps are:
//
//	PING  →  AUTH, REPLCONF …  →  PSYNC  →  +CONTINUE                  →  master client
//	                                        +FULLRESYNC → dump → load  ↗
type attempt struct {
	r     *Replication
	conn  *conn.Conn
	heard time.Time // when the master last sent something

	expected []func(line string) error // a handler for each reply that is still to come
	transfer *transfer                 // nil until a full resync is agreed
}

func (r *Replication) connectWithMaster() {
	r.Log.Noticef("Connecting to MASTER %s", r.cfg.Master)
	a := &attempt{r: r, heard: r.Clock.Now()}
	master := conn.Target{Host: r.cfg.Master.Host, Port: r.cfg.Master.Port, Source: r.cfg.BindSourceAddr, TLS: r.Config.TLS.Replication}
	a.conn = r.Network.Dial(master, a.connected, a)
	r.link.attempt, r.link.lastAttempt = a, a.heard
}

func (a *attempt) connected() {
	a.r.Log.Noticef("MASTER <-> REPLICA sync started")
	a.ask(a.pinged, "PING")
}

// Received handles the replies of the handshake, and after them the dump.
func (a *attempt) Received() {
	a.heard = a.r.Clock.Now()
	err := a.takeLines()
	if err == nil && len(a.expected) == 0 && a.transfer != nil {
		err = a.receive()
	}
	a.check(err)
}

// Failed ends the attempt, unless the whole dump has arrived. That is loaded in any case,
// and the broken connection is noticed afterwards.
func (a *attempt) Failed(err error) {
	if !a.transfer.received() {
		a.check(err)
	}
}

// check ends the attempt if err is not nil. The cron then starts another attempt.
func (a *attempt) check(err error) {
	if r := a.r; err != nil && r.link.attempt == a {
		r.Log.Warningf("Synchronizing with MASTER %s: %v", r.cfg.Master, err)
		r.dropLink()
		if r.failover.state == handingOver {
			r.abortFailover("the target did not take over")
		}
	}
}

func (a *attempt) checkTimeout() {
	if !a.transfer.received() && a.r.Clock.Now().Sub(a.heard) > a.r.cfg.Timeout {
		a.check(errors.New("timeout"))
	}
}

func (a *attempt) cancel() {
	a.conn.Close()
	a.transfer.discard()
}

// ask sends a request, and says which function handles its reply.
func (a *attempt) ask(answered func(line string) error, words ...string) {
	a.conn.Send(request(words...))
	a.expected = append(a.expected, answered)
}

// takeLines passes each complete reply to its handler.
func (a *attempt) takeLines() error {
	for len(a.expected) > 0 {
		line, _, whole := bytes.Cut(a.conn.Unread(), []byte("\n"))
		if len(line) > maxLine {
			return errors.New("its reply is too long")
		} else if !whole {
			return nil
		}
		a.conn.Consume(len(line) + 1)
		reply := strings.TrimSuffix(string(line), "\r")
		if reply == "" {
			continue // An empty line only says that the master is still at work.
		}
		answered := a.expected[0]
		a.expected = a.expected[1:]
		if err := answered(reply); err != nil {
			return err
		}
	}
	return nil
}

func (a *attempt) pinged(reply string) error {
	if word, _, _ := strings.Cut(reply, " "); reply[0] != '+' && word != "-NOAUTH" && word != "-NOPERM" {
		return fmt.Errorf("its reply to PING is %q", reply)
	}
	cfg := a.r.cfg
	switch {
	case cfg.MasterAuth != "" && cfg.MasterUser != "":
		a.ask(authenticated, "AUTH", cfg.MasterUser, cfg.MasterAuth)
	case cfg.MasterAuth != "":
		a.ask(authenticated, "AUTH", cfg.MasterAuth)
	}
	a.ask(a.configured, "REPLCONF", "listening-port", strconv.Itoa(cmp.Or(cfg.AnnouncePort, a.r.Config.ReplicationPort())))
	if cfg.AnnounceIP != "" {
		a.ask(a.configured, "REPLCONF", "ip-address", cfg.AnnounceIP)
	}
	a.ask(func(string) error { return nil }, "REPLCONF", "version", valkeyRelease) // Redis does not know it
	a.ask(a.slaveTryPartialResynchronization, "REPLCONF", "capa", "eof", "capa", "psync2", "capa", capaRedisVersions)
	return nil
}

func authenticated(reply string) error {
	if reply[0] == '-' {
		return fmt.Errorf("Unable to AUTH to MASTER: %q", reply)
	}
	return nil
}

func (a *attempt) configured(reply string) error {
	if reply[0] == '-' {
		a.r.Log.Noticef("(Non critical) Master does not take a REPLCONF: %q", reply)
	}
	return nil
}

func (a *attempt) slaveTryPartialResynchronization(lastReply string) error {
	r, psync := a.r, []string{"PSYNC", "?", "-1"}
	if r.stream.active {
		psync = []string{"PSYNC", r.id, strconv.FormatInt(r.stream.end+1, 10)}
	}
	if r.failover.state == handingOver {
		psync = append(psync, "FAILOVER")
	}
	a.ask(a.psynced, psync...)
	return a.configured(lastReply)
}

func (a *attempt) psynced(reply string) error {
	r, words := a.r, strings.Split(reply, " ")
	switch {
	case words[0] == "+CONTINUE" && r.stream.active:
		r.Log.Noticef("MASTER <-> REPLICA sync: Master accepted a Partial Resynchronization.")
		if len(words) > 1 && len(words[1]) == idLength && words[1] != r.id {
			r.shiftReplicationID(words[1])
			r.disconnectReplicas()
		}
		r.handedOver()
		return a.follow()
	case words[0] == "+FULLRESYNC" && len(words) == 3 && len(words[1]) == idLength:
		offset, err := strconv.ParseUint(words[2], 10, 62)
		if err != nil {
			break
		}
		r.Log.Noticef("Full resync from master: %s:%d", words[1], offset)
		r.handedOver()
		a.transfer = &transfer{position: persist.Position{ID: words[1], Offset: int64(offset)}}
		a.expected = append(a.expected, a.announced)
		return nil
	}
	return fmt.Errorf("its reply to PSYNC is %q", reply)
}

// follow makes the master a client (replicationCreateMasterClient).
func (a *attempt) follow() error {
	r := a.r
	master, err := r.Clients.AdoptMaster(a.conn, r)
	if err != nil {
		return err
	}
	master.DB = max(r.selected, 0)
	r.link.attempt, r.link.master, r.link.ackDue = nil, master, true
	r.applyRole()
	return nil
}
