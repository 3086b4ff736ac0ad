package cli

import (
	"crypto/x509"
	"path/filepath"
	"testing"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestTLS(t *testing.T) {
	t.Parallel()
	ca, err := testca.New(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	stranger, err := testca.New(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	id, err := ca.Issue("db", func(c *x509.Certificate) { c.DNSNames, c.IPAddresses = []string{"db.test"}, nil })
	if err != nil {
		t.Fatal(err)
	}
	port := harness.FreePort(t)
	harness.Rubric(t, "--tls-port", port.String(), "--tls-cert-file", id.CertFile, "--tls-key-file", id.KeyFile, "--tls-ca-cert-file", ca.CertFile)
	own := func(args ...string) call {
		return with("", append([]string{"--cert", id.CertFile, "--key", id.KeyFile}, args...)...)
	}
	own("--tls", "--cacert", ca.CertFile, "PING").expect(t, port, "PONG\n", "", 0)
	own("--tls", "--cacertdir", filepath.Dir(ca.CertFile), "--sni", "db.test", "PING").expect(t, port, "PONG\n", "", 0)
	own("-u", "rediss://"+port.Addr(), "--insecure", "PING").expect(t, port, "PONG\n", "", 0)
	own("--tls", "--sni", "db.test", "PING").setting("SSL_CERT_FILE="+stranger.CertFile).expect(t, port, "", "certificate", 1)
	own("--tls", "PING").setting("SSL_CERT_FILE="+ca.CertFile).expect(t, port, "", "certificate", 1) // the wrong name
	own("--tls", "--cacert", stranger.CertFile, "PING").expect(t, port, "", "unknown authority", 1)
	own("--tls", "--cacert", ca.CertFile, "--sni", "other.test", "PING").expect(t, port, "", "not other.test", 1)
	own("--tls", "--cacert", id.KeyFile, "PING").expect(t, port, "", "holds no certificate", 1)
	with("--tls --cacert", ca.CertFile, "PING").expect(t, port, "", "Error: ", 1)

	term := open(t, port, own("--tls", "--cacert", ca.CertFile))
	term.enter("PING", "PONG")
	term.enter("ECHO again", `"again"`) // listening between commands has left the connection sound
}
