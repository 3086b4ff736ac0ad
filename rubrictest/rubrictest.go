// Package rubrictest starts real Rubric servers inside a test: one alone, a master with
// replicas and Sentinels, or a cluster. The test can move their time and make them fail.
//
//	server := rubrictest.Start(t)
//	client := redis.NewClient(&redis.Options{Addr: server.Addr()})
//	client.Set(ctx, "session", "abc", time.Minute)
//	server.FastForward(time.Hour) // the key is gone
//
// The servers listen on 127.0.0.1, answer as Redis 8 does, and stop with the test. A test
// that fails shows their logs.
//
// A method that cannot do its work ends the test with t.Fatal, so the methods are to be
// called from the test's own goroutine.
package rubrictest

import (
	"crypto/tls"
	"strings"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/sys/testca"
)

// patience is how long anything may take before the test is ended.
const patience = 30 * time.Second

// An Option changes how servers are started.
type Option func(*options)

type options struct {
	settings []config.Pair
	useTLS   bool
	stopAt   time.Time
}

// WithSetting gives every server a setting, as CONFIG SET takes it. Unlike in rubric-server,
// dialect is 8 and there are no save points, unless this says otherwise. The ports, bind
// and dir cannot be set.
func WithSetting(name, value string) Option {
	return func(o *options) {
		o.settings = append(o.settings, config.Pair{Name: strings.ToLower(name), Value: value})
	}
}

// WithTLS has the servers speak only TLS, also to each other, with certificates that are
// made for the test. A client needs their TLSConfig.
func WithTLS() Option { return func(o *options) { o.useTLS = true } }

// WithStoppedClock starts the servers' time at t, and lets it move only by FastForward and SetTime.
func WithStoppedClock(t time.Time) Option { return func(o *options) { o.stopAt = t } }

// A setup is what the servers of one Start have in common.
type setup struct {
	options
	t         testing.TB
	clientTLS *tls.Config // or nil
}

func newSetup(t testing.TB, opts []Option) *setup {
	t.Helper()
	u := &setup{t: t}
	u.add("dialect", "8", "repl-diskless-sync-delay", "0", "enable-debug-command", "yes")
	for _, apply := range opts {
		apply(&u.options)
	}
	for _, name := range []string{"port", "tls-port", "cluster-port", "bind", "dir"} {
		if u.value(name) != "" {
			t.Fatalf("rubrictest: the setting %s is chosen by this package", name)
		}
	}
	if u.useTLS {
		u.makeCertificates()
	}
	return u
}

func (u *setup) add(namesAndValues ...string) {
	u.settings = append(u.settings, pairs(namesAndValues...)...)
}

func pairs(namesAndValues ...string) (list []config.Pair) {
	for i := 0; i < len(namesAndValues); i += 2 {
		list = append(list, config.Pair{Name: namesAndValues[i], Value: namesAndValues[i+1]})
	}
	return list
}

// value returns what the options have given a setting, or "".
func (u *setup) value(name string) (value string) {
	for _, setting := range u.settings {
		if setting.Name == name {
			value = setting.Value
		}
	}
	return value
}

func (u *setup) makeCertificates() {
	u.t.Helper()
	authority, err := testca.New(u.t.TempDir())
	u.check(err)
	id, err := authority.Issue("rubrictest")
	u.check(err)
	u.clientTLS = authority.ClientConfig(id)
	u.add("tls-cert-file", id.CertFile, "tls-key-file", id.KeyFile, "tls-ca-cert-file", authority.CertFile,
		"tls-replication", "yes", "tls-cluster", "yes")
}

func (u *setup) check(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatalf("rubrictest: %v", err)
	}
}

// await returns when a condition holds. The description completes "waiting until".
func (u *setup) await(description string, holds func() bool) {
	u.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.t.Fatalf("rubrictest: gave up after %v waiting until %s", patience, description)
		}
	}
}
