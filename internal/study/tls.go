package study

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"os"
)

// TLSOptions are the options of the command line for TLS, which are those of redis-cli.
type TLSOptions struct {
	Enabled           bool
	CACert, Cert, Key string
	ServerName        string
}

// Wanted reports whether any of the options was given.
func (o TLSOptions) Wanted() bool { return o != TLSOptions{} }

// config returns nil if TLS is not wanted.
func (o TLSOptions) config(address string) (*tls.Config, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil || !o.Wanted() {
		return nil, err
	}
	config := &tls.Config{ServerName: cmp.Or(o.ServerName, host)}
	if o.CACert != "" {
		text, err := os.ReadFile(o.CACert)
		if err != nil {
			return nil, fmt.Errorf("--cacert: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		found := config.RootCAs.AppendCertsFromPEM(text)
		if !found {
			return nil, fmt.Errorf("--cacert %q holds no certificate in PEM format", o.CACert)
		}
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
