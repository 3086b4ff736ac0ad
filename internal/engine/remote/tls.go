package remote

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
)

// TLSOptions are the options of the command line for TLS, which are those of redis-cli.
type TLSOptions struct {
	Enabled           bool
	CACert, CACertDir string // without either, the system's authorities are trusted
	Cert, Key         string // the client's own
	ServerName        string // the name that the certificate must have, if not the host's

	AnyName  bool // the authority's signature is enough
	Insecure bool // nothing is checked
}

// Wanted reports whether any of the options was given.
func (o TLSOptions) Wanted() bool { return o != TLSOptions{} }

// Config reads the files. It returns nil if TLS is not wanted.
func (o TLSOptions) Config() (*tls.Config, error) {
	if !o.Wanted() {
		return nil, nil
	}
	authorities, err := o.authorities()
	if err != nil {
		return nil, err
	}
	config := &tls.Config{ServerName: o.ServerName, RootCAs: authorities, InsecureSkipVerify: o.Insecure || o.AnyName}
	if o.AnyName && !o.Insecure {
		config.VerifyConnection = func(s tls.ConnectionState) error { return verifyChain(s.PeerCertificates, authorities) }
	}
	if o.Cert != "" || o.Key != "" {
		pair, err := tls.LoadX509KeyPair(o.Cert, o.Key)
		if err != nil {
			return nil, fmt.Errorf("--cert %q and --key %q: %w", o.Cert, o.Key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// authorities returns nil for those of the system.
func (o TLSOptions) authorities() (*x509.CertPool, error) {
	if o.CACert == "" && o.CACertDir == "" {
		return nil, nil
	}
	pool := x509.NewCertPool()
	if o.CACert != "" {
		text, err := os.ReadFile(o.CACert)
		if err != nil {
			return nil, fmt.Errorf("--cacert: %w", err)
		}
		found := pool.AppendCertsFromPEM(text)
		if !found {
			return nil, fmt.Errorf("--cacert %q holds no certificate in PEM format", o.CACert)
		}
	}
	if o.CACertDir != "" {
		if err := addDirectory(pool, o.CACertDir); err != nil {
			return nil, fmt.Errorf("--cacertdir: %w", err)
		}
	}
	return pool, nil
}

func addDirectory(pool *x509.CertPool, dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	found := false
	for _, entry := range entries {
		text, _ := os.ReadFile(filepath.Join(dir, entry.Name())) // it may also hold folders and private keys
		found = pool.AppendCertsFromPEM(text) || found
	}
	if !found {
		return fmt.Errorf("%q holds no certificate in PEM format", dir)
	}
	return nil
}

// verifyChain makes the usual checks of a server's certificate, except that of its name.
func verifyChain(chain []*x509.Certificate, authorities *x509.CertPool) error {
	options := x509.VerifyOptions{Roots: authorities, Intermediates: x509.NewCertPool()}
	for _, certificate := range chain[1:] {
		options.Intermediates.AddCert(certificate)
	}
	_, err := chain[0].Verify(options)
	return err
}
