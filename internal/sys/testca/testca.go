// Package testca is a certificate authority for tests. It makes certificates on the spot,
// so that no key is ever stored in a repository.
package testca

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"os"
	"path/filepath"
	"time"
)

// Authority signs certificates, and writes their files to a directory.
type Authority struct {
	CertFile string

	dir  string
	pair tls.Certificate
}

// Identity is a certificate and its key, in memory and as PEM files.
type Identity struct {
	tls.Certificate
	CertFile, KeyFile string
}

// New makes an authority, and writes its certificate to ca.crt in dir.
func New(dir string) (*Authority, error) {
	a := &Authority{dir: dir, CertFile: filepath.Join(dir, "ca.crt")}
	template := newTemplate("Test CA " + rand.Text()[:8])
	template.IsCA, template.BasicConstraintsValid, template.KeyUsage = true, true, x509.KeyUsageCertSign
	var err error
	a.pair, err = a.sign(template)
	if err != nil {
		return nil, err
	}
	return a, writePEM(a.CertFile, "CERTIFICATE", a.pair.Leaf.Raw)
}

// Issue makes a certificate with name as its common name, and writes name.crt and name.key.
// It is good for a server on the loopback interface and for a client, for 30 days, unless
// one of the changes says otherwise.
func (a *Authority) Issue(name string, changes ...func(*x509.Certificate)) (*Identity, error) {
	template := newTemplate(name)
	template.DNSNames, template.IPAddresses = []string{"localhost"}, []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback}
	template.KeyUsage = x509.KeyUsageDigitalSignature
	template.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	for _, change := range changes {
		change(template)
	}
	pair, err := a.sign(template)
	if err != nil {
		return nil, err
	}
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	if err != nil {
		return nil, err
	}
	id := &Identity{Certificate: pair, CertFile: filepath.Join(a.dir, name+".crt"), KeyFile: filepath.Join(a.dir, name+".key")}
	return id, errors.Join(writePEM(id.KeyFile, "PRIVATE KEY", key), writePEM(id.CertFile, "CERTIFICATE", pair.Leaf.Raw))
}

// Expired is a change for Issue that makes the certificate end a minute ago.
func Expired(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }

// ClientConfig returns the configuration of a client that trusts the authority, and shows
// the certificate of id unless that is nil.
func (a *Authority) ClientConfig(id *Identity) *tls.Config {
	config := &tls.Config{RootCAs: x509.NewCertPool(), ServerName: "localhost"}
	config.RootCAs.AddCert(a.pair.Leaf)
	if id != nil {
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &id.Certificate, nil }
	}
	return config
}

func newTemplate(name string) *x509.Certificate {
	now := time.Now()
	return &x509.Certificate{Subject: pkix.Name{CommonName: name}, NotBefore: now.Add(-time.Hour), NotAfter: now.Add(30 * 24 * time.Hour)}
}

// sign makes a key and its certificate. The authority's own certificate signs itself.
func (a *Authority) sign(template *x509.Certificate) (tls.Certificate, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	issuer := a.pair
	if issuer.Leaf == nil {
		issuer = tls.Certificate{Leaf: template, PrivateKey: key}
	}
	der, err := x509.CreateCertificate(rand.Reader, template, issuer.Leaf, key.Public(), issuer.PrivateKey)
	if err != nil {
		return tls.Certificate{}, err
	}
	leaf, err := x509.ParseCertificate(der)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key, Leaf: leaf}, err
}

func writePEM(path, kind string, der []byte) error {
	return os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600)
}
