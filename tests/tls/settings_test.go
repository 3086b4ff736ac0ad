package tls

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/sys/testca"
	"github.com/rubricdb/rubric/tests/internal/harness"
)

func TestBadSettingsStopTheStart(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	other, old := site.issue("other"), site.issue("old", testca.Expired)
	for want, args := range map[string][]string{
		`"missing.crt": no such file`:       {"--tls-cert-file", "missing.crt"},
		`other.key" cannot be used with`:    {"--tls-key-file", other.KeyFile},
		`old.crt": the certificate expired`: {"--tls-cert-file", old.CertFile, "--tls-key-file", old.KeyFile},
		"tls-ca-cert-dir must be set":       {"--tls-ca-cert-file", ""},
		"cannot turn off":                   {"--tls-ciphersuites", "TLS_AES_256_GCM_SHA384"},
	} {
		s := site.prepare(harness.NewRubric(t))
		s.Launch(s.args(args...)...)
		if code := s.Wait(); code != 1 || !strings.Contains(s.Log(), want) {
			t.Errorf("%q: exit code %d, and the log is\n%s", args, code, s.Log())
		}
	}
}

func TestConfigSetReplacesTheCertificate(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	s, renewed := site.rubric(), site.issue("renewed")
	c := s.secure()

	harness.ExpectErrorWith(t, c.Do("CONFIG", "SET", "tls-cert-file", renewed.CertFile), "Unable to update TLS configuration")
	s.awaitLog("renewed.crt", "does not match")
	if name := s.shownName(); name != "node" {
		t.Errorf("after a bad pair it shows %s", name)
	}

	c.Must("CONFIG", "SET", "tls-cert-file", renewed.CertFile, "tls-key-file", renewed.KeyFile)
	if name := s.shownName(); name != "renewed" {
		t.Errorf("after a good pair it shows %s", name)
	}

	again := site.issue("renewed") // to the same files
	c.Must("CONFIG", "SET", "tls-cert-file", again.CertFile)
	if got, want := c.Info("tls_server_cert_serial"), fmt.Sprintf("%X", again.Leaf.SerialNumber.Bytes()); got != want {
		t.Errorf("the serial number is %s, want %s", got, want)
	}
	const day = 24 * 60 * 60
	if left := c.InfoInt("tls_server_cert_expires_in_seconds"); left <= 29*day || left > 30*day || c.Info("tls_client_cert_serial") != "none" {
		t.Errorf("INFO is %s", c.Must("INFO", "tls").Text)
	}
}

func TestRenewedFilesArePickedUp(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	s, renewed := site.rubric("--tls-auto-reload-interval", "1"), site.issue("renewed")
	c := s.secure()
	must(t, os.Rename(renewed.CertFile, site.id.CertFile))
	s.awaitLog("cannot be reloaded", "does not match")
	if name := s.shownName(); name != "node" {
		t.Errorf("halfway it shows %s", name)
	}
	must(t, os.Rename(renewed.KeyFile, site.id.KeyFile))
	harness.Eventually(t, "the new certificate is shown", func() bool { return s.shownName() == "renewed" })
	c.Must("PING")
}

func TestARunningServerCanGiveItsPortToTLS(t *testing.T) {
	t.Parallel()
	site, plain := newSite(t), harness.Rubric(t)
	s, c := &server{Server: plain, site: site, tlsPort: plain.Port}, plain.Client()
	harness.ExpectErrorWith(t, c.Do("CONFIG", "SET", "port", "0", "tls-port", s.Port.String()), "Unable to update TLS configuration")
	plain.Client().Must("PING")

	c.Must("CONFIG", "SET", "port", "0", "tls-port", s.Port.String(),
		"tls-cert-file", site.id.CertFile, "tls-key-file", site.id.KeyFile, "tls-ca-cert-file", site.CertFile)
	c.Must("CONFIG", "SET", "bind", "127.0.0.1 -::1")
	if port := s.secure().Info("tcp_port"); port != s.Port.String() {
		t.Errorf("tcp_port is %s", port)
	}
	c.Must("CONFIG", "SET", "tls-port", "0", "port", s.Port.String())
	plain.Client().Must("PING")
}
