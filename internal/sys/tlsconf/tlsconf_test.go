package tlsconf

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/sys/testca"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newAuthority(t *testing.T) *testca.Authority {
	ca, err := testca.New(t.TempDir())
	must(t, err)
	return ca
}

func issue(t *testing.T, ca *testca.Authority, name string, changes ...func(*x509.Certificate)) KeyPair {
	id, err := ca.Issue(name, changes...)
	must(t, err)
	return KeyPair{CertFile: id.CertFile, KeyFile: id.KeyFile}
}

func load(t *testing.T, s Settings) *Credentials {
	t.Helper()
	c, err := Load(s)
	must(t, err)
	return c
}

func expectError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if err == nil || slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(err.Error(), part) }) {
		t.Errorf("got %v, want an error with %q", err, parts)
	}
}

// shakeHands returns the client's view, after it has read the server's session ticket.
func shakeHands(t *testing.T, server, client *tls.Config) (tls.ConnectionState, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer listener.Close()
	serverErr := make(chan error)
	go func() {
		c, err := listener.Accept()
		if err == nil {
			secure := tls.Server(c, server)
			err = secure.Handshake()
			secure.Close()
		}
		serverErr <- err
	}()
	socket, err := net.Dial("tcp", listener.Addr().String())
	must(t, err)
	c := tls.Client(socket, client)
	_, err = io.ReadAll(c)
	socket.Close()
	return c.ConnectionState(), errors.Join(err, <-serverErr)
}

func TestAnErrorNamesTheFileAndTheCause(t *testing.T) {
	ca := newAuthority(t)
	good, other, expired := issue(t, ca, "good"), issue(t, ca, "other"), issue(t, ca, "old", testca.Expired)
	early := issue(t, ca, "early", func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Hour) })
	for _, test := range []struct {
		settings Settings
		parts    []string
	}{
		{Settings{}, []string{"tls-cert-file and tls-key-file must be set"}},
		{Settings{Server: good, Client: KeyPair{KeyFile: "k"}}, []string{"tls-client-cert-file and tls-client-key-file must be set"}},
		{Settings{Server: KeyPair{CertFile: "missing.crt", KeyFile: good.KeyFile}}, []string{`tls-cert-file "missing.crt": no such file`}},
		{Settings{Server: KeyPair{CertFile: good.CertFile, KeyFile: "missing.key"}}, []string{`tls-key-file "missing.key": no such file`}},
		{Settings{Server: KeyPair{CertFile: good.KeyFile, KeyFile: good.KeyFile}}, []string{"good.key", "no certificate"}},
		{Settings{Server: KeyPair{CertFile: good.CertFile, KeyFile: good.CertFile}}, []string{"good.crt", "no private key"}},
		{Settings{Server: KeyPair{CertFile: good.CertFile, KeyFile: other.KeyFile}}, []string{"other.key", "good.crt", "does not match"}},
		{Settings{Server: expired}, []string{"old.crt", "expired at"}},
		{Settings{Server: good, Client: early}, []string{"tls-client-cert-file", "early.crt", "not valid before"}},
		{Settings{Server: good, CACertFile: expired.CertFile}, []string{"tls-ca-cert-file", "old.crt", "expired at"}},
		{Settings{Server: good, CACertFile: os.DevNull}, []string{"tls-ca-cert-file", "not an ordinary file"}},
		{Settings{Server: good, CACertDir: t.TempDir()}, []string{"tls-ca-cert-dir", "no certificate"}},
		{Settings{Server: good, CACertDir: "missing"}, []string{`tls-ca-cert-dir "missing": no such file`}},
		{Settings{Server: good, Protocols: "SSLv3"}, []string{"tls-protocols", "the versions are"}},
		{Settings{Server: good, Protocols: "TLSv1.1 TLSv1.3"}, []string{"cannot leave out TLS 1.2"}},
		{Settings{Server: good, CipherSuites: "TLS_AES_256_GCM_SHA384"}, []string{"tls-ciphersuites", "cannot turn off"}},
		{Settings{Server: good, Ciphers: "DHE-RSA-AES256-GCM-SHA384"}, []string{"tls-ciphers", "allows no suite"}},
		{Settings{Server: good, Ciphers: "DEFAULT:@SECLEVEL=3"}, []string{"cannot honour", "@SECLEVEL=3"}},
		{Settings{Server: good, Ciphers: "DEFAULT:!WEAK"}, []string{"cannot honour", "!WEAK"}},
	} {
		_, err := Load(test.settings)
		expectError(t, err, test.parts...)
	}
}

func TestEachSideVerifiesTheOther(t *testing.T) {
	ca, foreign := newAuthority(t), newAuthority(t)
	ours := load(t, Settings{Server: issue(t, ca, "ours"), CACertFile: ca.CertFile})
	stranger := load(t, Settings{Server: issue(t, foreign, "stranger"), CACertFile: ca.CertFile})
	trustsNobody := load(t, Settings{Server: issue(t, ca, "alone")})
	twoRoles := load(t, Settings{Server: issue(t, foreign, "server"), Client: issue(t, ca, "client"), CACertFile: ca.CertFile})
	clientOnly := load(t, Settings{Server: issue(t, ca, "laptop", func(c *x509.Certificate) {
		c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth}
	})})
	for i, test := range []struct {
		server, client *tls.Config
		failure        string
	}{
		{ours.Server(RequiredClientCert), ours.Client("any.example"), ""},
		{ours.Server(RequiredClientCert), twoRoles.Client(""), ""},
		{ours.Server(RequiredClientCert), stranger.Client(""), "unknown authority"},
		{ours.Server(RequiredClientCert), ca.ClientConfig(nil), "didn't provide a certificate"},
		{ours.Server(OptionalClientCert), ca.ClientConfig(nil), ""},
		{ours.Server(OptionalClientCert), stranger.Client(""), "unknown authority"},
		{ours.Server(NoClientCert), stranger.Client(""), ""},
		{stranger.Server(NoClientCert), ours.Client(""), `"CN=stranger" is not accepted`},
		{clientOnly.Server(NoClientCert), ours.Client(""), "incompatible key usage"},
		{ours.Server(NoClientCert), trustsNobody.Client(""), "unknown authority"},
	} {
		if _, err := shakeHands(t, test.server, test.client); test.failure != "" {
			expectError(t, err, test.failure)
		} else if err != nil {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestADirectoryWithHashedNamesTrustsOnlyThose(t *testing.T) {
	ca, foreign := newAuthority(t), newAuthority(t)
	s := Settings{Server: issue(t, ca, "ours"), CACertDir: t.TempDir()}
	connect := func() error {
		c := load(t, s)
		_, err := shakeHands(t, c.Server(RequiredClientCert), c.Client(""))
		return err
	}
	must(t, os.Symlink(ca.CertFile, filepath.Join(s.CACertDir, "ca.pem")))
	must(t, connect())
	must(t, os.Symlink(foreign.CertFile, filepath.Join(s.CACertDir, "5ad8a5d6.0")))
	expectError(t, connect(), "unknown authority")
}

func TestProtocolsAndCiphersRestrictAHandshake(t *testing.T) {
	ca := newAuthority(t)
	c := load(t, Settings{
		Server: issue(t, ca, "ours"), Protocols: "tlsv1.2", Ciphers: "ECDHE-ECDSA-AES256-GCM-SHA384", CipherSuites: "TLS_AES_256_GCM_SHA384",
	})
	state, err := shakeHands(t, c.Server(NoClientCert), ca.ClientConfig(nil))
	if err != nil || state.Version != tls.VersionTLS12 || state.CipherSuite != tls.TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384 {
		t.Errorf("got %s with %s, and %v", tls.VersionName(state.Version), tls.CipherSuiteName(state.CipherSuite), err)
	}
}

func TestASessionIsResumedOnlyWhileItIsAllowed(t *testing.T) {
	ca := newAuthority(t)
	pair := issue(t, ca, "ours")
	for _, version := range []uint16{tls.VersionTLS12, tls.VersionTLS13} {
		for _, test := range []struct {
			caching bool
			timeout time.Duration
			resumed bool
		}{{true, time.Hour, true}, {true, time.Nanosecond, false}, {false, time.Hour, false}} {
			server := load(t, Settings{Server: pair, SessionCaching: test.caching, SessionCacheTimeout: test.timeout}).Server(NoClientCert)
			client := ca.ClientConfig(nil)
			client.MaxVersion, client.ClientSessionCache = version, tls.NewLRUClientSessionCache(1)
			_, err := shakeHands(t, server, client)
			must(t, err)
			if state, err := shakeHands(t, server, client); err != nil || state.DidResume != test.resumed {
				t.Errorf("%s, %+v: resumed %v, %v", tls.VersionName(version), test, state.DidResume, err)
			}
		}
	}
}

func openssl(t *testing.T, args ...string) string {
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip(err)
	}
	out, err := exec.Command("openssl", args...).Output()
	must(t, err)
	return strings.TrimSpace(string(out))
}

func TestACipherListMeansWhatItMeansToOpenSSL(t *testing.T) {
	lists := []string{"DEFAULT:!MEDIUM", "HIGH:!aNULL:!MD5", "ECDHE+AESGCM:ECDHE+CHACHA20:@STRENGTH", "ALL:-AES128:AESGCM", "ALL:!AES128:AESGCM", "ALL:+aRSA"}
	lists = append(lists, "ALL:!"+strings.ReplaceAll(foreignKeywords, " ", ":!"))
	words := strings.Fields("aRSA ECDSA aECDSA AES AESGCM AES256 CBC SHA SHA1 TLSv1 TLSv1.2 CHACHA20 ECDHE-RSA-AES128-SHA")
	for _, word := range words {
		lists = append(lists, "ALL:!"+word)
	}
	for _, list := range lists {
		theirs := strings.Split(openssl(t, "ciphers", list), ":")
		ours, err := parseCiphers(list)
		must(t, err)
		for _, s := range suites() {
			if name := strings.Fields(s.words)[0]; slices.Contains(ours, s.id) != slices.Contains(theirs, name) {
				t.Errorf("%s: OpenSSL differs about %s", list, name)
			}
		}
	}
}

func TestKeysThatOpenSSLHasEncrypted(t *testing.T) {
	pair := issue(t, newAuthority(t), "ours")
	for _, how := range []string{"pkcs8 -topk8", "pkcs8 -topk8 -v2 aes-128-cbc -v2prf hmacWithSHA1", "pkcs8 -topk8 -v2 des3", "ec -aes256"} {
		locked := KeyPair{CertFile: pair.CertFile, KeyFile: pair.KeyFile + ".locked"}
		openssl(t, append(strings.Fields(how), "-in", pair.KeyFile, "-out", locked.KeyFile, "-passout", "pass:secret")...)
		_, err := Load(Settings{Server: locked})
		expectError(t, err, ".locked", "no passphrase is set")
		locked.Passphrase = "guess"
		_, err = Load(Settings{Server: locked})
		expectError(t, err, ".locked") // By chance, the traditional format may take it and give a damaged key.
		locked.Passphrase = "secret"
		load(t, Settings{Server: locked})
	}
	openssl(t, "pkcs8", "-topk8", "-scrypt", "-in", pair.KeyFile, "-out", pair.KeyFile+".scrypt", "-passout", "pass:secret")
	_, err := Load(Settings{Server: KeyPair{pair.CertFile, pair.KeyFile + ".scrypt", "secret"}})
	expectError(t, err, "converts a key")
}
