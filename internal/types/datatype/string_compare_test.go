package datatype_test

import (
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/dialect"
	"github.com/rubricdb/rubric/internal/engine/notify"
)

// The digests are those of Redis 8.8, for each range of lengths that XXH3 treats differently.
func TestDigest(t *testing.T) {
	s := newServer(t)
	for length, want := range map[int]string{
		0:    "2d06800538d394c2",
		3:    "8ed2b2f360965d90",
		8:    "1808e40d6723f646",
		16:   "84abdf53e8a03697",
		128:  "2f83c9540ee32c9c",
		240:  "73697f089085eabd",
		241:  "367d0ce95644ade5",
		3000: "4f71a4f498fa41a2",
	} {
		s.Do("SET k %q", strings.Repeat("0123456789", 300)[:length])
		s.Expect("DIGEST k", want)
		s.Expect("DELEX k IFDEQ "+strings.ToUpper(want), ":1")
	}
}

func TestConditionalWritesArePropagatedWithoutTheirCondition(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		SET k a IFEQ a           => nil
		SET k a IFNE a           => +OK
		SET k b IFEQ a KEEPTTL   => +OK
		SET k c IFEQ b GET EX 1  => b
		SET k d IFDNE short GET  => (error) ERR must be exactly 16 hexadecimal characters
		DELEX k IFNE c           => :0
		DELEX k IFEQ c           => :1
		MSETEX 2 k 1 j 2 NX PX 5 => :1
		MSETEX 2 k 1 i 2 XX      => :0
		DELIFEQ k 01             => :0
		DELIFEQ k 1              => :1
	`)
	s.ExpectEffects("SET k a", "SET k b KEEPTTL", "SET k c PXAT 1700000001000", "DEL k",
		"MULTI", "SET k 1 PXAT 1700000000005", "SET j 2 PXAT 1700000000005", "EXEC", "DEL k")
}

func TestIncrexIsPropagatedAsItsResult(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		INCREX n EX 1 ENX                  => [:1 :1]
		INCREX n EX 9 ENX                  => [:2 :1]
		INCREX n BYINT 5 UBOUND 3 PERSIST  => [:2 :0]
		INCREX n BYINT 5 UBOUND 3 SATURATE => [:3 :1]
		INCREX n BYFLOAT -0.5 PERSIST      => [2.5 -0.5]
		INCREX n BYFLOAT 1 EXAT 1          => [3.5 1]
	`)
	s.ExpectEffects("SET n 1 PXAT 1700000001000", "SET n 2 KEEPTTL", "SET n 3 KEEPTTL", "SET n 2.5", "DEL n")
}

func TestACountingUnionIsPropagatedAsItsResult(t *testing.T) {
	s := newServer(t)
	s.Run("ZADD x 5 a 6 b\nZADD y 7 a")
	s.Record()
	s.Expect("ZUNIONSTORE x 2 x y AGGREGATE COUNT", ":2")
	s.ExpectEffects("MULTI", "DEL x", "ZADD x 1 b 2 a", "EXEC")
	s.Expect("ZINTERSTORE x 1 y AGGREGATE COUNT AGGREGATE SUM", ":1")
	s.ExpectEffects("MULTI", "DEL x", "ZADD x 7 a", "EXEC")
}

func TestOverwriteEvents(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Config.NotifyKeyspaceEvents = notify.Overwritten | notify.TypeChanged
	s.Run("SET a 1\nINCR a\nAPPEND a 1\nSADD s x")
	s.ExpectEvents()
	s.Run("SET a 2\nSUNIONSTORE a s\nRENAME a s")
	s.ExpectEvents("overwritten a", "overwritten a", "type_changed a", "overwritten s")
}

func TestSetWithAPastExpiryTimeInEachDialect(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run("SET k v EXAT 1\nGET k => nil")
	s.ExpectEvents("set k", "expire k", "expired k")
	s.Config.Dialect = dialect.Redis8()
	s.Run("SET k v\nSET k v EXAT 1\nDBSIZE => :0")
	s.ExpectEvents("set k", "del k")
}
