package datatype_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

func TestHashFields(t *testing.T) {
	runInBothEncodings(t, `
		HSET h a 1 b "" a -1000 => :2
		HMSET h 7 x             => +OK
		HSETNX h 7 y            => :0
		HSETNX h 07 y           => :1
		HSET h a 1 b            => (error) ERR wrong number of arguments for 'hset' command
		HMGET h a b c 7         => [-1000 "" nil x]
		HSTRLEN h a             => :5
		HSTRLEN h c             => :0
		HEXISTS h b             => :1
		HEXISTS h x             => :0
		HDEL h b c 7 07 b       => :3
		HLEN h                  => :1
		HGETALL h               => [a -1000]
		HKEYS h                 => [a]
		HVALS h                 => [-1000]
		LLEN h                  => `+wrongType+`
		HDEL h a                => :1
		GET h                   => nil
		HDEL h a                => :0
		HMGET h a               => [nil]
		HGETALL h               => []
	`)
}

func TestHashIncrements(t *testing.T) {
	runInBothEncodings(t, `
		HINCRBYFLOAT h f inf    => (error) ERR value is NaN or Infinity
		GET h                   => nil
		HINCRBY h n -9223372036854775808 => :-9223372036854775808
		HINCRBY h n -1          => (error) ERR increment or decrement would overflow
		HINCRBYFLOAT h f 0.1    => 0.1
		HINCRBYFLOAT h f 0.2    => 0.3
		HINCRBY h f 1           => (error) ERR hash value is not an integer
		HINCRBYFLOAT h f nan    => (error) ERR value is not a valid float
		HSET h s x big 1e4932
		HINCRBYFLOAT h s 1      => (error) ERR hash value is not a float
		HINCRBYFLOAT h big 1e4932 => (error) ERR increment would produce NaN or Infinity
	`)
}

func TestHashRepliesInRESP3(t *testing.T) {
	s := newServer(t)
	s.Client.Reply.Version = resp.RESP3
	s.Run(`
		HGETALL h                  => %[]
		HSET h a 1
		HGETALL h                  => %[a 1]
		HRANDFIELD h -2 WITHVALUES => [[a 1] [a 1]]
	`)
}

func TestHashRandomFields(t *testing.T) {
	runInBothEncodings(t, `
		HRANDFIELD h               => nil
		HRANDFIELD h -5            => []
		HSET h a 1
		HRANDFIELD h               => a
		HRANDFIELD h 5 WITHVALUES  => [a 1]
		HRANDFIELD h -3            => [a a a]
		HRANDFIELD h 1 WITHSCORES  => (error) ERR syntax error
		HRANDFIELD h -9000000000000000000 => (error) ERR value is out of range
	`)
}

func TestHashScanFindsEveryMatch(t *testing.T) {
	inBothEncodings(t, func(t *testing.T, s *commandtest.Server) {
		for i := range 100 {
			s.Do("HSET h %d v%d", i, i)
		}
		var found []string
		for cursor, done := "0", false; !done; done = cursor == "0" {
			words := strings.FieldsFunc(s.Do("HSCAN h %s MATCH [1-3]7 COUNT 3", cursor), func(r rune) bool {
				return strings.ContainsRune("[ ]", r)
			})
			cursor, found = words[0], append(found, words[1:]...)
		}
		slices.Sort(found)
		if want := []string{"17", "27", "37", "v17", "v27", "v37"}; !slices.Equal(slices.Compact(found), want) {
			t.Errorf("found %q, want %q", found, want)
		}
	})
}

func TestHashEffects(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		HSET h a 1 b 2
		HSETNX h a 3
		HINCRBY h a 1
		HINCRBYFLOAT h a 0.5
		HDEL h c
		HDEL h a b
	`)
	s.ExpectEffects("HSET h a 1 b 2", "HINCRBY h a 1", "HSET h a 2.5", "HDEL h a b")
	s.ExpectEvents("hset h", "hincrby h", "hincrbyfloat h", "hdel h", "del h")
	if got := s.Keys.Dirty(); got != 2+1+1+2 {
		t.Errorf("dirty is %d, want 6", got)
	}
}
