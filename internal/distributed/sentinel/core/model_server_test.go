package core

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/distributed/simulation"
)

// A message is a command one way, and a reply the other.
type message struct {
	args  []string
	reply Reply
}

type (
	node = simulation.Node[message]
	conn = simulation.Conn[message]
)

func status(text string) Reply   { return Reply{Kind: '+', Text: text} }
func bulk(text string) Reply     { return Reply{Kind: '$', Text: text} }
func number(n int64) Reply       { return Reply{Kind: ':', Int: n} }
func array(items ...Reply) Reply { return Reply{Kind: '*', Items: items} }

// A modelServer is as much of a server as a Sentinel can see. Replication is
// not messages: a link is up while the master runs and can be reached.
type modelServer struct {
	*node
	d    *deployment
	addr Addr

	runID            string
	master, onDisk   *modelServer
	priority, offset int
	linkUpAt         time.Duration
	syncTime         time.Duration // after SLAVEOF, until the link can be up
	syncedAt         time.Duration
	pong             Reply

	clients, subscribers []*conn
	received             []string
}

func (m *modelServer) start() {
	m.runID = fmt.Sprintf("%040x", m.d.Random.Uint64())
	m.master, m.pong, m.clients, m.subscribers = m.onDisk, status("PONG"), nil, nil
	m.Start(m.accept)
	m.replicate()
}

func (m *modelServer) replicate() {
	if m.linked() {
		m.linkUpAt = m.d.Now()
	}
	m.After(time.Second, m.replicate)
}

func (m *modelServer) linked() bool {
	up := m.master
	return up != nil && up.master == nil && m.Running() && up.Running() && m.d.Now() >= m.syncedAt &&
		m.d.network.Reaches(m.node, up.node) && m.d.network.Reaches(up.node, m.node)
}

func (m *modelServer) accept(c *conn) {
	m.clients = append(m.clients, c)
	c.OnClose = func() {
		isIt := func(other *conn) bool { return other == c }
		m.clients, m.subscribers = slices.DeleteFunc(m.clients, isIt), slices.DeleteFunc(m.subscribers, isIt)
	}
	var queued [][]string
	inMulti := false
	c.OnMessage = func(in message) {
		reply := status("OK")
		switch {
		case in.args[0] == "MULTI":
			inMulti = true
		case in.args[0] == "EXEC":
			for _, args := range queued {
				m.execute(c, args)
			}
			queued, inMulti = nil, false
		case inMulti:
			queued = append(queued, in.args)
		default:
			reply = m.execute(c, in.args)
		}
		c.Send(message{reply: reply})
	}
}

func (m *modelServer) execute(c *conn, args []string) Reply {
	switch args[0] {
	case "PING":
		return m.pong
	case "INFO":
		return bulk(m.info())
	case "PUBLISH":
		for _, subscriber := range m.subscribers {
			subscriber.Send(message{reply: array(bulk("message"), bulk(args[1]), bulk(args[2]))})
		}
		return number(int64(len(m.subscribers)))
	case "SUBSCRIBE":
		m.subscribers = append(m.subscribers, c)
	case "SLAVEOF":
		if next := m.d.serverAt(args[1]); next != m.master {
			m.master, m.syncedAt = next, m.d.Now()+m.syncTime
		}
	case "CONFIG":
		m.onDisk = m.master
	case "CLIENT":
		if args[1] == "KILL" {
			m.dropAllBut(c)
		}
	}
	m.received = append(m.received, strings.Join(args, " "))
	return status("OK")
}

func (m *modelServer) dropAllBut(kept *conn) {
	for _, c := range m.clients {
		if c != kept {
			c.Close()
		}
	}
	m.clients, m.subscribers = []*conn{kept}, nil
}

func (m *modelServer) info() string {
	text := "run_id:" + m.runID + "\r\n"
	if m.master == nil {
		text += "role:master\r\n"
		for i, r := range m.d.servers {
			if r.master == m && r.linked() {
				text += fmt.Sprintf("slave%d:ip=%s,port=%d,state=online\r\n", i, r.addr.Host, r.addr.Port)
			}
		}
		return text
	}
	link := "up"
	if !m.linked() {
		link = "down\r\nmaster_link_down_since_seconds:" + itoa((m.d.Now()-m.linkUpAt)/time.Second)
	}
	return text + fmt.Sprintf("role:slave\r\nmaster_host:%s\r\nmaster_port:%d\r\nmaster_link_status:%s\r\n"+
		"slave_priority:%d\r\nslave_repl_offset:%d\r\n", m.master.addr.Host, m.master.addr.Port, link, m.priority, m.offset)
}
