package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

const (
	failoverDownAfter = time.Second

	untilNamed     = "Until every Sentinel names the new master, ms"
	untilRepointed = "Until the other replica has its writes, ms"
)

// failover kills a master that has two replicas and three Sentinels, all of its own kind.
func failover(b *bench) error {
	r, err := b.compare(func(master *server) (figures, error) {
		g := &group{master: master}
		defer g.close()
		if err := g.start(); err != nil {
			return nil, err
		}
		return g.measure()
	}, "--repl-diskless-sync-delay", "0")
	if err != nil {
		return err
	}
	printHeading(fmt.Sprintf("A failover after kill -9, with down-after-milliseconds %d and a quorum of 2", failoverDownAfter.Milliseconds()))
	b.printTable(r, untilNamed, untilRepointed)
	return nil
}

// A group is a master and the processes around it, which share its core.
type group struct {
	master              *server
	replicas, sentinels []*server
}

func (g *group) start() error {
	place := "127.0.0.1 " + g.master.port.String()
	for range 2 {
		if err := g.add(&g.replicas, "save \"\"\nrepl-diskless-sync-delay 0\nreplicaof "+place); err != nil {
			return err
		}
	}
	if err := awaitInfo(g.replicas, "master_link_status:up"); err != nil {
		return err
	}
	// After a split vote, the next try comes after twice the failover-timeout.
	watch := fmt.Sprintf("sentinel monitor m %s 2\nsentinel down-after-milliseconds m %d\nsentinel failover-timeout m 5000",
		place, failoverDownAfter.Milliseconds())
	for range 3 {
		if err := g.add(&g.sentinels, watch, "--sentinel"); err != nil {
			return err
		}
	}
	if err := awaitInfo(g.sentinels, "slaves=2,sentinels=3"); err != nil {
		return err
	}
	time.Sleep(time.Second) // for the links to those just found
	return nil
}

// add starts the master's program with a config file of its own.
func (g *group) add(list *[]*server, config string, options ...string) (err error) {
	s := &server{}
	s.dir, err = os.MkdirTemp(g.master.dir, "")
	if err != nil {
		return err
	}
	s.port, err = harness.ReservePort()
	if err != nil {
		return err
	}
	*list = append(*list, s)
	file := filepath.Join(s.dir, "conf")
	if err := os.WriteFile(file, fmt.Appendf(nil, "bind 127.0.0.1\nport %s\n%s\n", s.port, config), 0o600); err != nil {
		return err
	}
	program := g.master.args[:slices.Index(g.master.args, "--port")]
	s.args = slices.Concat(program, []string{file}, options)
	return s.start()
}

func (g *group) close() {
	for _, s := range slices.Concat(g.sentinels, g.replicas) {
		s.kill()
		s.port.Close()
	}
}

func (g *group) measure() (figures, error) {
	g.master.Kill()
	killed, f := time.Now(), figures{}
	var port string
	for _, s := range g.sentinels {
		err := await("a new master", func() (bool, error) {
			reply, err := s.do("SENTINEL", "GET-MASTER-ADDR-BY-NAME", "m")
			if err == nil {
				port = reply.Elems[1].Text
			}
			return port != g.master.port.String(), err
		})
		if err != nil {
			return nil, err
		}
	}
	f[untilNamed] = milliseconds(time.Since(killed))

	// The failover has dropped the promoted replica's clients.
	promoted := g.replicas[slices.IndexFunc(g.replicas, func(s *server) bool { return s.port.String() == port })]
	conn, err := promoted.dial()
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	_, err = pipeline(conn, []string{"SET", "key", "value"}, []string{"WAIT", "1", "0"})
	f[untilRepointed] = milliseconds(time.Since(killed))
	return f, err
}

func awaitInfo(servers []*server, text string) error {
	for _, s := range servers {
		err := await(text, func() (bool, error) {
			reply, err := s.do("INFO")
			return strings.Contains(reply.Text, text), err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
