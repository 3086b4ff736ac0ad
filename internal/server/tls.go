package server

import (
	"crypto/x509"
	"errors"
	"time"

	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

// certificates are the TLS files that are in force, and the state of tls-auto-reload-interval.
type certificates struct {
	loaded    *tlsconf.Credentials // nil until TLS is used
	checkedAt time.Time
	reloading bool
	lastError string // of an automatic reload, so that it is logged only once
}

// initTLS reads the certificates now, and again after each CONFIG SET of a TLS setting.
func (s *Server) initTLS() error {
	s.cfg.OnChange(func() error {
		if err := s.loadCertificates(); err != nil {
			s.log.Warningf("The TLS configuration stays as it was: %v", err)
			return errors.New("Unable to update TLS configuration. Check server logs.")
		}
		return nil
	}, "tls-port", "tls-replication", "tls-cluster", "tls-auth-clients", "tls-ca-cert-file", "tls-ca-cert-dir",
		"tls-cert-file", "tls-key-file", "tls-key-file-pass", "tls-client-cert-file", "tls-client-key-file", "tls-client-key-file-pass",
		"tls-protocols", "tls-ciphers", "tls-ciphersuites", "tls-session-caching", "tls-session-cache-timeout")
	if t := &s.cfg.TLS; t.Server.CertFile != "" && !t.InUse() {
		s.log.Warningf("tls-cert-file is set, but nothing is encrypted until tls-port, tls-replication or tls-cluster is.")
	}
	return s.loadCertificates()
}

func (s *Server) loadCertificates() error {
	t := &s.cfg.TLS
	if !t.InUse() {
		return nil
	}
	loaded, err := tlsconf.Load(t.Settings)
	if err != nil {
		return err
	}
	if verifiesPeers := t.AuthClients != tlsconf.NoClientCert || t.Replication || t.Cluster; verifiesPeers && loaded.CACert == nil {
		return errors.New("tls-ca-cert-file or tls-ca-cert-dir must be set, " +
			"unless tls-auth-clients, tls-replication and tls-cluster are all 'no'")
	}
	s.useCertificates(loaded)
	return nil
}

func (s *Server) useCertificates(loaded *tlsconf.Credentials) {
	c := &s.certificates
	if c.loaded == nil {
		s.info.Add(info.TLS, c.writeInfo)
	}
	c.loaded, c.checkedAt, c.lastError = loaded, s.clock.Now(), ""
	s.network.SetCredentials(loaded)
}

// reloadCertificatesIfDue reads the files on a goroutine, because a disk may be slow.
func (s *Server) reloadCertificatesIfDue() {
	c, t := &s.certificates, &s.cfg.TLS
	if !t.InUse() || t.AutoReloadInterval == 0 || c.reloading || s.clock.Now().Sub(c.checkedAt) < t.AutoReloadInterval {
		return
	}
	c.reloading, c.checkedAt = true, s.clock.Now()
	settings, before := t.Settings, c.loaded
	go func() {
		loaded, err := tlsconf.Load(settings)
		s.loop.Post(func() {
			c.reloading = false
			if c.loaded == before { // Otherwise a CONFIG SET has loaded newer files meanwhile.
				s.reloadedCertificates(loaded, err)
			}
		})
	}()
}

func (s *Server) reloadedCertificates(loaded *tlsconf.Credentials, err error) {
	switch c := &s.certificates; {
	case err == nil && loaded.Digest == c.loaded.Digest:
		c.lastError = ""
	case err == nil:
		s.log.Noticef("The TLS certificates have changed on disk, and were reloaded.")
		s.useCertificates(loaded)
	case err.Error() != c.lastError:
		c.lastError = err.Error()
		s.log.Warningf("The TLS certificates cannot be reloaded, and the old ones stay in force: %v", err)
	}
}

// writeInfo writes the TLS section of INFO, with the fields of Valkey.
func (c *certificates) writeInfo(w *info.Writer) {
	describe := func(role string, certificate *x509.Certificate) {
		left := 0
		if certificate == nil {
			w.String("tls_"+role+"_cert_serial", "none")
		} else {
			w.Field("tls_"+role+"_cert_serial", "%X", certificate.SerialNumber.Bytes())
			left = int(max(certificate.NotAfter.Unix()-time.Now().Unix(), 0))
		}
		w.Int("tls_"+role+"_cert_expires_in_seconds", left)
	}
	describe("server", c.loaded.ServerCert)
	describe("client", c.loaded.ClientCert)
	describe("ca", c.loaded.CACert)
}
