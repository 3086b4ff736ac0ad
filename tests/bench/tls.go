package main

import (
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// The figures of the TLS scenario, besides those of GET.
const (
	handshakes      = "Handshakes per second"
	handshakesByCPU = "Handshakes per second of server CPU"
	stormPing       = "Worst PING during a storm of new connections, ms"
	idleResident    = "Resident set per idle connection, KB"
	idleCounted     = "used_memory per idle connection, KB"
)

// A tlsPort is where each server in turn listens for TLS, and the certificates of both sides.
type tlsPort struct {
	*harness.Port
	ca *testca.Authority
	id *testca.Identity
}

// options are those that take redis-benchmark to the port.
func (p tlsPort) options(more ...string) []string {
	return append([]string{"-p", p.String(), "--tls", "--cacert", p.ca.CertFile, "--cert", p.id.CertFile, "--key", p.id.KeyFile}, more...)
}

// mutualTLS measures clients that show a certificate. All keys are ECDSA on P-256.
func mutualTLS(b *bench) error {
	dir, err := os.MkdirTemp("", "rubric-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	port, err := newTLSPort(dir)
	if err != nil {
		return err
	}
	defer port.Close()

	keys, crowd := b.keys(1_000_000), b.keys(1000)
	runs := []pipelined{{"GET", 1, 150_000}, {"GET", 16, 1_500_000}}
	r, err := b.compare(func(s *server) (figures, error) {
		f := figures{}
		if err := b.idleConnections(s, port, 2*crowd, f); err != nil {
			return nil, err
		}
		if err := b.newConnections(s, port, crowd, f); err != nil {
			return nil, err
		}
		gets, err := b.runAll(s, runs, keys, nil, port.options()...)
		f.addAs("", gets)
		return f, err
	}, "--tls-port", port.String(), "--tls-ca-cert-file", port.ca.CertFile, "--tls-cert-file", port.id.CertFile, "--tls-key-file", port.id.KeyFile)
	if err != nil {
		return err
	}

	printHeading(fmt.Sprintf("Mutual TLS: %s keys, %d-byte values, %d clients", grouped(keys), valueSize, clients))
	for _, figure := range []string{perSecond, perCPUSecond, clientBusy} {
		b.printTableHead(figure)
		for _, run := range runs {
			r.printRow(run.String(), run.String()+figure)
		}
	}
	for _, run := range runs {
		r.printAgainstBest(run.String()+", per second of server CPU", run.String()+perCPUSecond)
	}
	printHeading(fmt.Sprintf("TLS connections: a storm of %s, and %s that are idle", grouped(crowd), grouped(2*crowd)))
	b.printTable(r, handshakes, handshakesByCPU, stormPing, idleResident, idleCounted)
	return nil
}

func newTLSPort(dir string) (p tlsPort, err error) {
	p.ca, err = testca.New(dir)
	if err != nil {
		return p, err
	}
	p.id, err = p.ca.Issue("bench")
	if err != nil {
		return p, err
	}
	p.Port, err = harness.ReservePort()
	return p, err
}

// newConnections measures full handshakes: redis-benchmark resumes no session.
func (b *bench) newConnections(s *server, port tlsPort, crowd int, f figures) error {
	run, err := s.load(b.requests(5000), port.options("-k", "0", "-c", "16", "PING")...)
	if err != nil {
		return err
	}
	f[handshakes], f[handshakesByCPU] = run[perSecond], run[perCPUSecond]
	return s.notePing(f, stormPing, func() error {
		_, err := s.load(crowd, port.options("-c", fmt.Sprint(crowd), "PING")...)
		return err
	})
}

// idleConnections must come first, while the server has no freed memory to reuse.
func (b *bench) idleConnections(s *server, port tlsPort, count int, f figures) error {
	countedBefore, err := s.info("memory", "used_memory")
	if err != nil {
		return err
	}
	var idle []*harness.Conn
	defer func() {
		for _, c := range idle {
			c.Close()
		}
	}()
	before, after, err := s.usageAround(func() error {
		for range count {
			c, err := harness.DialTLS(port.Addr(), port.ca.ClientConfig(port.id))
			if err != nil {
				return err
			}
			idle = append(idle, c)
			if _, err := c.Do("PING"); err != nil {
				return err
			}
		}
		time.Sleep(5 * time.Second) // After a few seconds, each server takes buffers back from an idle client.
		return nil
	})
	if err != nil {
		return err
	}
	counted, err := s.info("memory", "used_memory")
	f[idleResident] = (after.resident - before.resident) / float64(count) / 1024
	f[idleCounted] = (counted - countedBefore) / float64(count) / 1024
	return err
}

// printAgainstBest prints Rubric's ratio to the rival with the highest figure.
func (r result) printAgainstBest(label, figure string) {
	var rivals []float64
	for _, rounds := range r.rivals {
		rivals = append(rivals, median(rounds, figure))
	}
	if len(rivals) > 0 {
		fmt.Printf("\n%s: %.2f× the best of the others.\n", label, median(r.rubric, figure)/slices.Max(rivals))
	}
}
