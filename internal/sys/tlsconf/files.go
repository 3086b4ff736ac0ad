package tlsconf

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"
)

// maxFileSize is far more than a bundle of all public authorities.
const maxFileSize = 16 << 20

var errNoCertificate = errors.New("it holds no certificate in PEM format")

// load is given the names of the two settings, for its errors.
func (p KeyPair) load(certSetting, keySetting string) (*tls.Certificate, error) {
	if p.CertFile == "" || p.KeyFile == "" {
		return nil, fmt.Errorf("both %s and %s must be set", certSetting, keySetting)
	}
	certText, chain, err := readCertificates(p.CertFile)
	if err == nil {
		err = checkDates(chain[0])
	}
	if err != nil {
		return nil, fileError(certSetting, p.CertFile, err)
	}
	keyText, err := readKey(p.KeyFile, p.Passphrase)
	if err != nil {
		return nil, fileError(keySetting, p.KeyFile, err)
	}
	pair, err := tls.X509KeyPair(certText, keyText)
	if err != nil {
		return nil, fmt.Errorf("%s %q cannot be used with %s %q: %w", keySetting, p.KeyFile, certSetting, p.CertFile, err)
	}
	pair.Leaf = chain[0]
	return &pair, nil
}

func fileError(setting, path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok && inner.Path == path {
		err = inner.Err
	}
	return fmt.Errorf("%s %q: %w", setting, path, err)
}

// readFile refuses a pipe or a device, which could keep the server waiting for ever.
func readFile(path string) ([]byte, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return nil, errors.New("it is not an ordinary file of at most 16 MB")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFileSize))
}

// readCertificates returns the text of a file, and at least one certificate from it.
func readCertificates(path string) (text []byte, certificates []*x509.Certificate, err error) {
	text, err = readFile(path)
	if err != nil {
		return nil, nil, err
	}
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		if block.Type != "CERTIFICATE" {
			continue
		}
		certificate, err := x509.ParseCertificate(block.Bytes)
		if err != nil {
			return nil, nil, err
		}
		certificates = append(certificates, certificate)
	}
	if len(certificates) == 0 {
		return nil, nil, errNoCertificate
	}
	return text, certificates, nil
}

func checkDates(certificate *x509.Certificate) error {
	switch now := time.Now(); {
	case now.After(certificate.NotAfter):
		return fmt.Errorf("the certificate expired at %s", certificate.NotAfter.Format(time.RFC3339))
	case now.Before(certificate.NotBefore):
		return fmt.Errorf("the certificate is not valid before %s", certificate.NotBefore.Format(time.RFC3339))
	default:
		return nil
	}
}

func loadAuthorities(file, dir string) (authorities []*x509.Certificate, err error) {
	if file != "" {
		_, authorities, err = readCertificates(file)
		if err == nil {
			err = checkAnyValid(authorities)
		}
		if err != nil {
			return nil, fileError("tls-ca-cert-file", file, err)
		}
	}
	if dir != "" {
		more, err := readDirectory(dir)
		if err == nil {
			err = checkAnyValid(more)
		}
		if err != nil {
			return nil, fileError("tls-ca-cert-dir", dir, err)
		}
		authorities = append(authorities, more...)
	}
	return authorities, nil
}

// checkAnyValid allows a bundle to keep authorities that have expired.
func checkAnyValid(authorities []*x509.Certificate) error {
	err := errNoCertificate
	for _, authority := range authorities {
		if err = checkDates(authority); err == nil {
			break
		}
	}
	return err
}

// readDirectory returns the certificates in a directory. OpenSSL trusts only the names
// that "openssl rehash" makes, so if there are such names, the other files are left out.
func readDirectory(dir string) (all []*x509.Certificate, err error) {
	entries, err := os.ReadDir(dir)
	if slices.ContainsFunc(entries, hasHashedName) {
		entries = slices.DeleteFunc(entries, func(entry fs.DirEntry) bool { return !hasHashedName(entry) })
	}
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if info, err := os.Stat(path); err != nil || info.IsDir() {
			continue // a link that leads nowhere, or a subdirectory
		}
		_, certificates, err := readCertificates(path)
		if err != nil && !errors.Is(err, errNoCertificate) {
			return nil, fileError("the file", path, err)
		}
		all = append(all, certificates...)
	}
	return all, err
}

// hasHashedName reports whether a name is like 5ad8a5d6.0.
func hasHashedName(entry fs.DirEntry) bool {
	const hex = "[0-9a-f]"
	matches, _ := filepath.Match(hex+hex+hex+hex+hex+hex+hex+hex+".[0-9]*", entry.Name()) // The pattern is valid.
	return matches
}
