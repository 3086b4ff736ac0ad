package datatype_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/notify"
)

// inBothHashEncodings runs a test with hashes as ziplists, and again as hashtables.
func inBothHashEncodings(t *testing.T, test func(*testing.T, *commandtest.Server)) {
	for name, entries := range map[string]int{"ziplist": 512, "hashtable": 0} {
		t.Run(name, func(t *testing.T) {
			s := newServer(t)
			s.Config.Encoding.HashZiplistEntries = entries
			test(t, s)
		})
	}
}

func TestFieldExpiryTimes(t *testing.T) {
	inBothHashEncodings(t, func(_ *testing.T, s *commandtest.Server) {
		s.Run(`
			HSET h a 1 b 2 c 3
			HEXPIRE h 100 FIELDS 2 a no        => [:1 :-2]
			HEXPIRE h 200 NX FIELDS 2 a b      => [:0 :1]
			HEXPIRE h 150 FIELDS 3 a b c GT    => [:1 :0 :0]
			HPEXPIRE h 170001 LT FIELDS 3 a b c => [:0 :1 :1]
			HTTL h FIELDS 3 a b no             => [:150 :171 :-2]
			HPEXPIRETIME h FIELDS 1 b          => [:1700000170001]
			HPERSIST h FIELDS 3 c c no         => [:1 :-1 :-2]
			HEXPIRE h 5 XX FIELDS 1 c          => [:0]
			HINCRBY h a 1                      => :2
			HINCRBYFLOAT h a 0.5               => 2.5
			HSET h b new                       => :0
			HPTTL h FIELDS 2 a b               => [:150000 :-1]
			COPY h twin
			RENAME twin other
			EXPIRE other 1000
			HEXPIRETIME other FIELDS 1 a       => [:1700000150]
			HEXPIRE h 0 FIELDS 4 a a b c       => [:2 :-2 :2 :2]
			EXISTS h                           => :0
			HEXPIRE h 5 FIELDS 1 a             => [:-2]
			HTTL h FIELDS 1 a                  => [:-2]`)
	})
}

func TestGettingAndSettingFieldsWithTheirExpiry(t *testing.T) {
	inBothHashEncodings(t, func(_ *testing.T, s *commandtest.Server) {
		s.Run(`
			HSETEX h FXX FIELDS 1 a 1            => :0
			HSETEX h XX FIELDS 1 a 1             => :0
			EXISTS h                             => :0
			HSETEX h EX 10 FIELDS 2 a 1 b 2 FNX  => :1
			HSETEX h FNX FIELDS 2 c 3 a 9        => :0
			HSETEX h NX FIELDS 1 c 3             => :0
			HSETEX h FXX KEEPTTL FIELDS 1 a 7    => :1
			HSETEX h FIELDS 1 b 8                => :1
			HTTL h FIELDS 3 a b c                => [:10 :-1 :-2]
			HGETEX h PX 5000 FIELDS 2 b c        => [8 nil]
			HGETEX h FIELDS 1 a PERSIST          => [7]
			HGETEX h FIELDS 1 b                  => [8]
			HTTL h FIELDS 2 a b                  => [:-1 :5]
			HGETEX h PXAT 0 FIELDS 2 b b         => [8 nil]
			HGETDEL h FIELDS 2 no a              => [nil 7]
			HSETEX h PXAT 1 FIELDS 1 a 1         => :1
			EXISTS h                             => :0`)
	})
}

func TestMalformedFieldLists(t *testing.T) {
	newServer(t).Run(`
		SET s v
		HEXPIRE s x FIELDS 2 a                  => (error) WRONGTYPE Operation against a key holding the wrong kind of value
		HEXPIRE h -1 FIELDS 1 a                 => (error) ERR invalid expire time, must be >= 0
		HPEXPIREAT h 70368744177664 FIELDS 1 a  => (error) ERR invalid expire time in 'hpexpireat' command
		HEXPIRE h 1 NX XX FIELDS 1 a            => (error) ERR Multiple condition flags specified
		HEXPIRE h 1 FIELDS 2147483647 a          => (error) ERR wrong number of arguments
		HEXPIRE h 1 FIELDS 1 a b                => (error) ERR unknown argument: b
		HEXPIRE h 1 NX FIELDS 1                 => (error) ERR FIELDS requires at least numfields and one field argument
		HEXPIRE h 1 FIELDS 1 a FIELDS 1 b       => (error) ERR FIELDS keyword specified multiple times
		HTTL h x 1 a                            => (error) ERR Mandatory argument FIELDS is missing or not at the right position
		HPERSIST h FIELDS 0 a                   => (error) ERR Number of fields must be a positive integer
		HGETEX h FIELDS 1 a EX                  => (error) ERR missing expire time
		HGETEX h EX 1 PERSIST FIELDS 1 a        => (error) ERR Only one of EX, PX, EXAT, PXAT or PERSIST arguments can be specified
		HSETEX h FIELDS 2 a 1                   => (error) ERR wrong number of arguments
		HSETEX h FNX FXX FIELDS 1 a 1           => (error) ERR Only one of FXX or FNX arguments can be specified
		DBSIZE                                  => :1`)
}

func TestFieldExpiryIsPropagatedWithAbsoluteTimes(t *testing.T) {
	s := newServer(t)
	s.Run("HSET h a 1 b 2")
	s.Record()
	s.Run(`
		HEXPIRE h 1 NX FIELDS 2 no a
		HINCRBYFLOAT h a 1
		HGETEX h PERSIST FIELDS 2 a b
		HSETEX h FXX PX 5 FIELDS 1 b 3
		HSETEX h FIELDS 1 c 4
		HEXPIRE h 1 GT FIELDS 1 c
		HGETDEL h FIELDS 2 c no
		HEXPIRE h 0 FIELDS 2 a b`)
	s.ExpectEffects("HPEXPIREAT h 1700000001000 FIELDS 1 a", "HSETEX h KEEPTTL FIELDS 1 a 2", "HPERSIST h FIELDS 1 a",
		"HSETEX h PXAT 1700000000005 FIELDS 1 b 3", "HSET h c 4", "HDEL h c", "HDEL h a b")
	s.ExpectEvents("hexpire h", "hincrbyfloat h", "hpersist h", "hset h", "hexpire h", "hset h", "hdel h", "hdel h", "del h")
}

func TestExpiredFieldsAreHiddenAndThenRemoved(t *testing.T) {
	inBothHashEncodings(t, func(_ *testing.T, s *commandtest.Server) {
		s.Run("HSETEX h PX 10 FIELDS 5 a 1 b 2 c 3 d 4 e 5\nHSET h stays 1")
		s.Clock.Advance(10 * time.Millisecond)
		s.Expect("HGET h a", "1")
		s.Clock.Advance(time.Millisecond)
		s.Record()
		s.Run(`
			HLEN h               => :6
			HGETALL h            => [stays 1]
			HSCAN h 0 COUNT 100  => [0 [stays 1]]
			HTTL h FIELDS 1 a    => [:-2]`)
		s.ExpectEffects()
		s.Config.NotifyKeyspaceEvents |= notify.Subkeyspace
		s.Expect("HMGET h a a stays", "[nil nil 1]")
		s.ExpectEvents("hexpired h", "hexpired h [a]")
		s.Config.NotifyKeyspaceEvents = notify.All
		s.Run(`
			HINCRBY h b 5            => :5
			HEXPIRE h 9 FIELDS 1 c   => [:-2]
			HDEL h stays b d         => :2
			HSETNX h e new           => :1
			HTTL h FIELDS 1 e        => [:-1]`)
		s.ExpectEffects("HDEL h a", "MULTI", "HDEL h b", "HINCRBY h b 5", "EXEC", "HDEL h c",
			"MULTI", "HDEL h d", "HDEL h stays b d", "EXEC", "MULTI", "HDEL h e", "HSETNX h e new", "EXEC")
		s.ExpectEvents("hexpired h", "hincrby h", "hexpired h", "hexpired h", "hdel h", "hexpired h", "del h", "hset h")
	})
}

func TestAReplicaHidesExpiredFieldsAndRemovesNone(t *testing.T) {
	inBothHashEncodings(t, func(t *testing.T, s *commandtest.Server) {
		s.Run("HSETEX h PX 10 FIELDS 2 a 1 b 2\nHSET h stays 1")
		s.Keys.SetRole(keyspace.Role{Replica: true})
		s.Clock.Advance(time.Second)
		if s.Keys.ActiveExpireFields(math.MaxInt64) {
			t.Error("a replica has work in active expiry")
		}
		s.Run(`
			HGET h a         => nil
			HRANDFIELD h -3  => [stays stays stays]
			HLEN h           => :3`)
		s.Expect("HRANDFIELD h 5", "[stays]")
		s.Keys.SetExpiryMode(keyspace.KeepExpired) // as for a command of its master
		s.Expect("HINCRBY h a 1", ":2")
	})
}

func TestRandomFieldsOfAHashThatHasAllButExpired(t *testing.T) {
	s := newServer(t)
	for i := range 1000 {
		s.Do("HSETEX h PX 1 FIELDS 1 f%d v", i)
	}
	s.Run("COPY h all\nHSET h stays 1")
	s.Clock.Advance(time.Second)
	s.Run(`
		HRANDFIELD h -2  => [stays stays]
		HRANDFIELD all   => nil`)
}

func TestActiveExpiryRemovesFieldsInBatches(t *testing.T) {
	s := newServer(t)
	for db := range 2 {
		s.Client.DB = db
		for i := range 1000 {
			s.Do("HSETEX h PX %d FIELDS 1 f%d v", 1+i%7, i)
		}
	}
	s.Run("HSETEX later PX 100 FIELDS 1 f v\nHSETEX gone PX 5 FIELDS 1 f v\nSET gone v\nSWAPDB 1 2")
	s.Clock.Advance(50 * time.Millisecond)
	steps := 0
	for more := true; more; steps++ {
		before := s.Keys.Stats.ExpiredFields
		more = s.Keys.ActiveExpireFields(0)
		if s.Keys.Stats.ExpiredFields > before+64 {
			t.Fatalf("one step removed %d fields", s.Keys.Stats.ExpiredFields-before)
		}
	}
	if got := fmt.Sprint(s.Keys.Stats.ExpiredFields, s.Keys.Len(), s.Keys.HasExpiringFields()); got != "2000 2 true" {
		t.Errorf("expired fields, keys and whether any field expires: %s", got)
	}
	s.Client.DB = 2
	s.Run("HPERSIST later FIELDS 1 f")
	if s.Keys.HasExpiringFields() {
		t.Error("a field still expires")
	}
}
