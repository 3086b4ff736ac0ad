package datatype_test

import (
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/keyspace"
)

func TestExpireConditions(t *testing.T) {
	newServer(t).Run(`
		EXPIRE k 10       => :0
		TTL k             => :-2
		SET k v
		EXPIRE k 10 XX    => :0
		EXPIRE k 10 GT    => :0
		EXPIRE k 10 XX LT => :0
		TTL k             => :-1
		EXPIRE k 10 LT    => :1
		EXPIRE k 20 NX    => :0
		EXPIRE k 10 GT    => :0
		EXPIRE k 10 LT    => :0
		EXPIRE k 20 xx gt => :1
		TTL k             => :20
		PERSIST k         => :1
		PERSIST k         => :0
		EXPIRE k 5 NX     => :1
		EXPIRE k x soon   => (error) ERR Unsupported option soon
		EXPIRE k 1 NX GT  => (error) ERR NX and XX, GT or LT options at the same time are not compatible
		EXPIRE k 1 GT LT  => (error) ERR GT and LT options at the same time are not compatible
	`)
}

func TestExpiryTimesRoundAndDoNotOverflow(t *testing.T) {
	newServer(t).Run(`
		SET k v
		PEXPIRE k 1499
		TTL k                             => :1
		PEXPIRE k 1500
		TTL k                             => :2
		PTTL k                            => :1500
		EXPIRETIME k                      => :1700000002
		PEXPIRETIME k                     => :1700000001500
		EXPIRE k 9223372036854775         => (error) ERR invalid expire time in 'expire' command
		EXPIREAT k -9223372036854776      => (error) ERR invalid expire time in 'expireat' command
		PEXPIRE k 9223372036854775807     => (error) ERR invalid expire time in 'pexpire' command
		PEXPIREAT k 9223372036854775807   => :1
		EXPIRETIME k                      => :9223372036854776
		PEXPIRE k -9223372036854775808    => :1
		DBSIZE                            => :0
	`)
}

func TestEveryExpiryReducesToPexpireat(t *testing.T) {
	s := newServer(t)
	s.Run("SET k v")
	s.Record()
	s.Run(`
		EXPIRE k 1
		PEXPIRE k 2000 GT
		EXPIREAT k 1700000003
		PEXPIREAT k 1700000004000 XX
		EXPIRE k 1 NX
		PERSIST k
		EXPIRE k 0
	`)
	s.ExpectEffects("PEXPIREAT k 1700000001000", "PEXPIREAT k 1700000002000", "PEXPIREAT k 1700000003000",
		"PEXPIREAT k 1700000004000", "PERSIST k", "DEL k")
	s.ExpectEvents("expire k", "expire k", "expire k", "expire k", "persist k", "del k")
}

func TestExpiredKeysAreGoneForEveryKeyCommand(t *testing.T) {
	s := newServer(t)
	for request, want := range map[string]string{
		"EXISTS k": ":0", "DEL k": ":0", "TYPE k": "+none", "KEYS *": "[]", "RANDOMKEY": "nil", "TTL k": ":-2",
		"PERSIST k": ":0", "EXPIRE k 9": ":0", "MOVE k 1": ":0", "COPY k c": ":0", "OBJECT ENCODING k": "nil",
		"RENAME k c": "(error) ERR no such key",
	} {
		s.Run("SET k v PX 5")
		s.Clock.Advance(6 * time.Millisecond)
		s.Expect(request, want)
	}
	s.Run("SET k v PX 5\nSET other w")
	s.Clock.Advance(6 * time.Millisecond)
	s.Run("RENAMENX other k => :1\nTTL k => :-1")
}

func TestReplayedExpiryInThePastKeepsTheKey(t *testing.T) {
	s := newServer(t)
	s.Keys.SetExpiryMode(keyspace.KeepExpired)
	s.Run("SET k v\nPEXPIREAT k 1 => :1\nPTTL k => :0\nPERSIST k => :1")
}
