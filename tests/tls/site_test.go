package tls

import (
	"crypto/tls"
	"crypto/x509"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

// site is an authority, and the certificate that its servers and clients use.
type site struct {
	*testca.Authority
	t  *testing.T
	id *testca.Identity
}

func newSite(t *testing.T) *site {
	ca, err := testca.New(t.TempDir())
	must(t, err)
	s := &site{Authority: ca, t: t}
	s.id = s.issue("node")
	return s
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *site) issue(name string, changes ...func(*x509.Certificate)) *testca.Identity {
	id, err := s.Issue(name, changes...)
	must(s.t, err)
	return id
}

// server has a TLS port beside the plain one, through which the harness watches it.
type server struct {
	*harness.Server
	site    *site
	tlsPort *harness.Port
}

func (s *site) prepare(plain *harness.Server) *server {
	return &server{Server: plain, site: s, tlsPort: harness.FreePort(s.t)}
}

func (s *site) start(plain *harness.Server, args ...string) *server {
	secure := s.prepare(plain)
	secure.Start(secure.args(args...)...)
	return secure
}

func (s *site) rubric(args ...string) *server { return s.start(harness.NewRubric(s.t), args...) }

func (s *server) args(more ...string) []string {
	return slices.Concat([]string{
		"--tls-port", s.tlsPort.String(), "--tls-ca-cert-file", s.site.CertFile,
		"--tls-cert-file", s.site.id.CertFile, "--tls-key-file", s.site.id.KeyFile,
	}, more)
}

func (s *server) secure() *harness.Client { return s.secureAs(s.site.id) }

func (s *server) secureAs(id *testca.Identity) *harness.Client {
	return harness.ConnectTLS(s.site.t, s.tlsPort.Addr(), s.site.ClientConfig(id))
}

// admits reports whether a client with this certificate, or with none, is served.
func (s *server) admits(id *testca.Identity) bool {
	c, err := harness.DialTLS(s.tlsPort.Addr(), s.site.ClientConfig(id))
	if err != nil {
		return false
	}
	defer c.Close()
	reply, _ := c.Do("PING")
	return reply.Raw == harness.PongReply
}

// shownName returns the common name in the certificate that a new client is shown.
func (s *server) shownName() string {
	c, err := tls.Dial("tcp", s.tlsPort.Addr(), s.site.ClientConfig(s.site.id))
	must(s.site.t, err)
	defer c.Close()
	return c.ConnectionState().PeerCertificates[0].Subject.CommonName
}

// awaitLog waits for a line that has all the parts.
func (s *server) awaitLog(parts ...string) {
	s.site.t.Helper()
	harness.Eventually(s.site.t, "the log has "+strings.Join(parts, " and "), func() bool {
		return slices.ContainsFunc(strings.Split(s.Log(), "\n"), func(line string) bool {
			return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(line, part) })
		})
	})
}

// withEachPeer runs a test with each kind of server at the other end.
func withEachPeer(t *testing.T, test func(t *testing.T, newPeer func(testing.TB) *harness.Server)) {
	t.Parallel()
	for name, newPeer := range map[string]func(testing.TB) *harness.Server{
		"Rubric": harness.NewRubric, "Redis8": harness.Redis8.New, "Valkey9": harness.Valkey9.New,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newPeer)
		})
	}
}
