// Package tlsconf turns Redis's tls-* settings into configurations for crypto/tls. Redis
// gives those settings to OpenSSL, so they use OpenSSL's file formats and names. A
// restriction that crypto/tls cannot honour is an error. The book has no TLS.
package tlsconf

import (
	"cmp"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Settings are the tls-* settings that describe certificates and algorithms.
type Settings struct {
	Server KeyPair
	Client KeyPair // for the connections that this server opens; if it is empty, Server is used

	CACertFile, CACertDir string

	Protocols    string
	Ciphers      string // for TLS 1.2 and older
	CipherSuites string // for TLS 1.3

	SessionCaching      bool
	SessionCacheTimeout time.Duration
}

// KeyPair names the files of a certificate and of its private key.
type KeyPair struct {
	CertFile, KeyFile, Passphrase string
}

// ClientAuth is the value of tls-auth-clients: whether a client has to show a certificate.
type ClientAuth int

// A certificate that is shown must be valid, even if it is optional.
const (
	NoClientCert ClientAuth = iota
	RequiredClientCert
	OptionalClientCert
)

// Credentials are the loaded files of some Settings. They never change, so any goroutine
// may use them.
type Credentials struct {
	// These are for INFO. ClientCert is nil if ServerCert is used in both roles. CACert is
	// the CA certificate that expires first, or nil if there is none.
	ServerCert, ClientCert, CACert *x509.Certificate

	// Digest differs between two loads if a certificate has changed.
	Digest [sha256.Size]byte

	servers [OptionalClientCert + 1]*tls.Config
	client  *tls.Config
}

// Load reads and checks the files. It may take long, and any goroutine may call it.
func Load(s Settings) (*Credentials, error) {
	base, err := s.algorithms()
	if err != nil {
		return nil, err
	}
	server, err := s.Server.load("tls-cert-file", "tls-key-file")
	if err != nil {
		return nil, err
	}
	c, client := &Credentials{ServerCert: server.Leaf}, server
	if s.Client.CertFile != "" || s.Client.KeyFile != "" {
		client, err = s.Client.load("tls-client-cert-file", "tls-client-key-file")
		if err != nil {
			return nil, err
		}
		c.ClientCert = client.Leaf
	}
	authorities, err := loadAuthorities(s.CACertFile, s.CACertDir)
	if err != nil {
		return nil, err
	}

	// The pool is never nil, which would make crypto/x509 trust the system's authorities.
	trusted, all := x509.NewCertPool(), slices.Concat(server.Certificate, client.Certificate)
	for _, authority := range authorities {
		trusted.AddCert(authority)
		all = append(all, authority.Raw)
		if c.CACert == nil || authority.NotAfter.Before(c.CACert.NotAfter) {
			c.CACert = authority
		}
	}
	c.Digest = sha256.Sum256(slices.Concat(all...))
	c.client = clientConfig(base, client, trusted)
	for auth, mode := range [...]tls.ClientAuthType{tls.NoClientCert, tls.RequireAndVerifyClientCert, tls.VerifyClientCertIfGiven} {
		config := base.Clone()
		config.Certificates, config.ClientAuth, config.ClientCAs = []tls.Certificate{*server}, mode, trusted
		limitSessions(config, s.SessionCaching, s.SessionCacheTimeout)
		c.servers[auth] = config
	}
	return c, nil
}

// Server returns the configuration for a connection that was accepted.
func (c *Credentials) Server(auth ClientAuth) *tls.Config { return c.servers[auth] }

// Client returns the configuration for a connection to a host.
func (c *Credentials) Client(host string) *tls.Config {
	config := c.client.Clone()
	config.ServerName = host // A proxy may choose the server by this name.
	return config
}

// clientConfig checks that the peer's certificate comes from a trusted authority. As in
// Redis, the names in it are not compared with the host: Sentinels and the nodes of a
// cluster know each other by addresses, which certificates seldom list.
func clientConfig(base *tls.Config, own *tls.Certificate, trusted *x509.CertPool) *tls.Config {
	config := base.Clone()
	config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return own, nil }
	config.InsecureSkipVerify = true // This turns off only the built-in check, which includes the name.
	config.VerifyConnection = func(state tls.ConnectionState) error {
		if len(state.PeerCertificates) == 0 {
			return errors.New("the peer has shown no certificate")
		}
		leaf, options := state.PeerCertificates[0], x509.VerifyOptions{Roots: trusted, Intermediates: x509.NewCertPool()}
		for _, intermediate := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(intermediate)
		}
		if _, err := leaf.Verify(options); err != nil {
			return fmt.Errorf("the peer's certificate %q is not accepted: %w", cmp.Or(leaf.Subject.String(), "without a subject"), err)
		}
		return nil
	}
	return config
}

// limitSessions lets a client resume its session for a while. The session is kept by the
// client, in an encrypted ticket, to which the time of issue is added here.
func limitSessions(config *tls.Config, allowed bool, timeout time.Duration) {
	config.SessionTicketsDisabled = !allowed || timeout == 0
	config.WrapSession = func(state tls.ConnectionState, session *tls.SessionState) ([]byte, error) {
		if len(session.Extra) == 0 { // A resumed session of TLS 1.2 already has its time.
			issued, err := time.Now().MarshalBinary()
			if err != nil {
				return nil, err
			}
			session.Extra = [][]byte{issued}
		}
		return config.EncryptTicket(state, session)
	}
	config.UnwrapSession = func(ticket []byte, state tls.ConnectionState) (*tls.SessionState, error) {
		session, err := config.DecryptTicket(ticket, state)
		if session == nil || len(session.Extra) != 1 {
			return nil, err
		}
		var issued time.Time
		if err := issued.UnmarshalBinary(session.Extra[0]); err != nil || time.Since(issued) > timeout {
			return nil, nil // The client goes through a full handshake.
		}
		return session, nil
	}
}
