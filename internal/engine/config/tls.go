package config

import (
	"cmp"
	"strings"
	"time"

	"github.com/rubricdb/rubric/internal/sys/tlsconf"
)

// TLS is the tls-* settings.
type TLS struct {
	Port        int  // for clients; 0 is none
	Replication bool // A replica and a Sentinel connect with TLS.
	Cluster     bool // The bus and MIGRATE use TLS.

	tlsconf.Settings
	AutoReloadInterval time.Duration // 0 is never

	AuthClients     tlsconf.ClientAuth
	AuthClientsUser CertificateUser
}

// CertificateUser is the value of tls-auth-clients-user: which part of a client's
// certificate names its ACL user.
type CertificateUser int

// The parts.
const (
	UserByCommonName CertificateUser = iota
	UserByURI
	NoCertificateUser
)

// InUse reports whether any connection is to use TLS.
func (t *TLS) InUse() bool { return t.Port != 0 || t.Replication || t.Cluster }

// MainPort returns the port by which the server is known in INFO and in its log.
func (c *Config) MainPort() int { return cmp.Or(c.Port, c.TLS.Port) }

// ReplicationPort returns the port that a replica tells its master, and a Sentinel the other Sentinels.
func (c *Config) ReplicationPort() int {
	if c.TLS.Replication && c.TLS.Port != 0 {
		return c.TLS.Port
	}
	return c.Port
}

func (c *Config) tlsRows() []row {
	t := &c.TLS
	return []row{
		{"tls-port", "0", integer(&t.Port, 0, maxPort), works},
		{"tls-replication", "no", boolean(&t.Replication), works},
		{"tls-cluster", "no", boolean(&t.Cluster), works},
		{"tls-cert-file", "", text(&t.Server.CertFile), reread},
		{"tls-key-file", "", text(&t.Server.KeyFile), reread},
		{"tls-key-file-pass", "", text(&t.Server.Passphrase), secret},
		{"tls-client-cert-file", "", text(&t.Client.CertFile), reread},
		{"tls-client-key-file", "", text(&t.Client.KeyFile), reread},
		{"tls-client-key-file-pass", "", text(&t.Client.Passphrase), secret},
		{"tls-ca-cert-file", "", text(&t.CACertFile), reread},
		{"tls-ca-cert-dir", "", text(&t.CACertDir), reread},
		{"tls-auto-reload-interval", "0", seconds(&t.AutoReloadInterval), works},
		{"tls-auth-clients", "yes", enum(&t.AuthClients, "no", "yes", "optional"), works},
		{"tls-auth-clients-user", "off", certificateUser(&t.AuthClientsUser), works},
		{"tls-protocols", "", text(&t.Protocols), works},
		{"tls-ciphers", "", text(&t.Ciphers), works},
		{"tls-ciphersuites", "", text(&t.CipherSuites), works},
		{"tls-session-caching", "yes", boolean(&t.SessionCaching), works},
		{"tls-session-cache-timeout", "300", seconds(&t.SessionCacheTimeout), works},
		{"tls-session-cache-size", "20480", anyInteger(0, max32), inert},
		{"tls-prefer-server-ciphers", "no", anyBoolean(), inert},
		{"tls-dh-params-file", "", anyText(), inert},
	}
}

// certificateUser is an enum whose words Redis prints in capitals.
func certificateUser(p *CertificateUser) value {
	names := []string{"CN", onlyValkey + "URI", "off"}
	return scalar(p, func(word string) (CertificateUser, error) {
		for i, name := range names {
			if strings.EqualFold(word, unmarked(name)) {
				return CertificateUser(i), nil
			}
		}
		return 0, choiceError(names)
	}, func(v CertificateUser) string { return unmarked(names[v]) })
}
