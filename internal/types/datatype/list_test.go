package datatype_test

import (
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
)

// inBothEncodings runs a test with lists and hashes as ziplists, and again with
// limits that no ziplist can meet.
func inBothEncodings(t *testing.T, test func(*testing.T, *commandtest.Server)) {
	t.Run("small", func(t *testing.T) { test(t, newServer(t)) })
	t.Run("large", func(t *testing.T) {
		s := newServer(t)
		s.Config.Encoding.ListZiplistEntries, s.Config.Encoding.HashZiplistEntries = 0, 0
		test(t, s)
	})
}

func runInBothEncodings(t *testing.T, transcript string) {
	inBothEncodings(t, func(_ *testing.T, s *commandtest.Server) { s.Run(transcript) })
}

func TestListPushAndPop(t *testing.T) {
	runInBothEncodings(t, `
		LPUSHX l a        => :0
		RPUSH l c 4       => :2
		LPUSH l b a       => :4
		RPUSHX l "" f     => :6
		LPOP l            => a
		RPOP l            => f
		LPOP l 0          => []
		RPOP l 2          => ["" 4]
		LPOP l 9223372036854775807 => [b c]
		GET l             => nil
		LPOP l            => nil
		LPOP l 0          => *nil
		LPOP l -1         => (error) ERR value is out of range, must be positive
		RPOP l 1 2        => (error) ERR wrong number of arguments for 'rpop' command
	`)
}

func TestListIndexesAndRanges(t *testing.T) {
	runInBothEncodings(t, `
		RPUSH l a b c d e
		LINDEX l -2       => d
		LINDEX l 5        => nil
		LINDEX missing x  => nil
		LSET l -5 1       => +OK
		LSET l 5 x        => (error) ERR index out of range
		LSET missing x x  => (error) ERR no such key
		LRANGE l -9223372036854775808 9223372036854775807 => [1 b c d e]
		LRANGE l 3 -1     => [d e]
		LRANGE l 0 -6     => []
		LRANGE l 5 9      => []
		LTRIM l 1 -2      => +OK
		LRANGE l 0 -1     => [b c d]
		LTRIM l 2 1       => +OK
		LLEN l            => :0
	`)
}

func TestListInsertAndRemove(t *testing.T) {
	runInBothEncodings(t, `
		LINSERT l BEFORE a b => :0
		RPUSH l 1 a 1 b 1
		LINSERT l after 1 x  => :6
		LINSERT l before 1 y => :7
		LINSERT l after 01 z => :-1
		LINSERT l beside 1 z => (error) ERR syntax error
		LREM l -1 1          => :1
		LRANGE l 0 -1        => [y 1 x a 1 b]
		LREM l 0 1           => :2
		LREM l -9223372036854775808 y => :1
		LRANGE l 0 -1        => [x a b]
	`)
}

func TestListPositions(t *testing.T) {
	runInBothEncodings(t, `
		RPUSH l a b 7 a 7 a
		LPOS l 7                      => :2
		LPOS l a RANK -1              => :5
		LPOS l a RANK 4               => nil
		LPOS l a COUNT 0              => [:0 :3 :5]
		LPOS l a RANK -2 COUNT 5      => [:3 :0]
		LPOS l a COUNT 0 MAXLEN 4     => [:0 :3]
		LPOS l 7 RANK -1 MAXLEN 1     => nil
		LPOS l a RANK -9223372036854775808 COUNT 1 => [:5 :3 :0]
		LPOS missing a COUNT 1        => []
		LPOS l a COUNT                => (error) ERR syntax error
		LPOS l a COUNT -1             => (error) ERR COUNT can't be negative
		LPOS l a MAXLEN x             => (error) ERR MAXLEN can't be negative
	`)
}

func TestListMove(t *testing.T) {
	runInBothEncodings(t, `
		RPUSH l a b c
		SET s x
		RPOPLPUSH l l            => c
		LMOVE l l LEFT LEFT      => c
		LMOVE l s LEFT LEFT      => `+wrongType+`
		LMOVE missing s LEFT LEFT => nil
		LMOVE l m LEFT UP        => (error) ERR syntax error
		LMOVE l m LEFT RIGHT     => c
		LMOVE l m RIGHT RIGHT    => b
		RPOPLPUSH l l            => a
		RPOPLPUSH l m            => a
		LRANGE m 0 -1            => [a c b]
		GET l                    => nil
	`)
}

func TestRotationKeepsAFullZiplist(t *testing.T) {
	s := newServer(t)
	s.Config.Encoding.ListZiplistEntries = 2
	s.Run("RPUSH l a b\nRPOPLPUSH l l => b")
	if got := s.Keys.DB(0).Peek([]byte("l")).Encoding().String(); got != "ziplist" {
		t.Errorf("the encoding is %s", got)
	}
}

func TestListMultiPop(t *testing.T) {
	runInBothEncodings(t, `
		RPUSH l a b c
		SET s x
		LMPOP 3 missing l s LEFT      => [l [a]]
		LMPOP 2 s l LEFT              => `+wrongType+`
		LMPOP 1 l RIGHT COUNT 9       => [l [c b]]
		LMPOP 1 l RIGHT               => *nil
		LMPOP 0 l LEFT                => (error) ERR numkeys should be greater than 0
		LMPOP 9223372036854775807 l LEFT => (error) ERR syntax error
		LMPOP 1 l LEFT COUNT 0        => (error) ERR count should be greater than 0
		LMPOP 1 l LEFT COUNT 1 COUNT 1 => (error) ERR syntax error
	`)
}

func TestListEffects(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		RPUSH l a b c
		LTRIM l 0 -1
		LREM l 0 x
		LPOP l 0
		LMPOP 2 missing l RIGHT COUNT 2
		RPOPLPUSH l m
		LMPOP 1 m LEFT COUNT 5
	`)
	s.ExpectEffects("RPUSH l a b c", "RPOP l 2", "RPOPLPUSH l m", "LPOP m 1")
	s.ExpectEvents("rpush l", "ltrim l", "rpop l", "lpush m", "rpop l", "del l", "lpop m", "del m")
	if got := s.Keys.Dirty(); got != 3+2+1+1 {
		t.Errorf("dirty is %d, want 7", got)
	}
}

func TestListAndHashCommandsAllocateNothing(t *testing.T) {
	inBothEncodings(t, func(t *testing.T, s *commandtest.Server) {
		expectNoAllocations(t, s, "LPUSH l a 1000 c", "LRANGE l 0 -1", "LPOS l a", "RPOPLPUSH l l", "LINDEX l 1", "RPOP l", "LPOP l 2")
		expectNoAllocations(t, s, "HSET h a 1 b x", "HINCRBY h a 1000", "HGET h a", "HGETALL h", "HMGET h a b", "HDEL h a b")
	})
}
