package datatype_test

import (
	"testing"

	"github.com/rubricdb/rubric/internal/base/invariants"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// inBothZSetEncodings runs a test on a server that has z = {a:1, b:2, c:3, d:4}.
func inBothZSetEncodings(t *testing.T, test func(*testing.T, *commandtest.Server)) {
	for encoding, limit := range map[string]int{"ziplist": 128, "skiplist": 0} {
		t.Run(encoding, func(t *testing.T) {
			s := newServer(t)
			s.Config.Encoding.ZSetZiplistEntries = limit
			s.Expect("ZADD z 2 b 4 d 1 a 3 c", ":4")
			s.Expect("OBJECT ENCODING z", encoding)
			test(t, s)
		})
	}
}

func runOnZSets(t *testing.T, transcript string) {
	inBothZSetEncodings(t, func(_ *testing.T, s *commandtest.Server) { s.Run(transcript) })
}

func TestZAddOptions(t *testing.T) {
	runOnZSets(t, `
		ZADD z NX 9 a 5 e          => :1
		ZADD z XX CH 9 a 6 f       => :1
		ZADD z GT CH 1 b 7 c 6 f   => :2
		ZADD z LT CH 1.1 b 8 c     => :1
		ZADD z 0 g 8 g             => :1
		ZADD z 0 a x b             => (error) ERR value is not a valid float
		ZRANGE z 0 -1 WITHSCORES   => [b 1.1000000000000001 d 4 e 5 f 6 c 7 g 8 a 9]
		ZADD z GT INCR 0 a         => nil
		ZINCRBY z inf a            => inf
		ZADD z NX INCR -inf a      => nil
		ZADD z GT INCR -inf a      => (error) ERR resulting score is not a number (NaN)
		ZADD none XX INCR 1 a      => nil
		ZADD none XX 1 a           => :0
		EXISTS none                => :0
		ZADD z NX XX 1             => (error) ERR syntax error
		ZINCRBY z NX a             => (error) ERR syntax error
		ZADD z NX XX 1 a           => (error) ERR XX and NX options at the same time are not compatible
		ZADD z GT LT 1 a           => (error) ERR GT, LT, and/or NX options at the same time are not compatible
		ZADD z INCR 1 a 2 b        => (error) ERR INCR option supports a single increment-element pair
	`)
}

func TestZSetMembers(t *testing.T) {
	runOnZSets(t, `
		ZMSCORE z b x        => [2 nil]
		ZRANK z b            => :1
		ZREVRANK z b         => :2
		ZRANK z x            => nil
		ZSCORE none a        => nil
		ZSCAN z 0 MATCH c    => [0 [c 3]]
		ZREM z a b c x       => :3
		ZCARD z              => :1
		ZRANDMEMBER z        => d
		ZRANDMEMBER z -2 WITHSCORES => [d 4 d 4]
		ZRANDMEMBER z 2      => [d]
		ZREM z d d           => :1
		EXISTS z             => :0
		ZREM z d             => :0
	`)
}

func TestZSetRanges(t *testing.T) {
	runOnZSets(t, `
		ZRANGE z -9223372036854775808 1          => [a b]
		ZREVRANGE z 1 9223372036854775807        => [c b a]
		ZRANGE z 3 1 REV                         => []
		ZRANGE z 0 1 LIMIT 3 -1                  => [a b]
		ZRANGEBYSCORE z (1 3 WITHSCORES          => [b 2 c 3]
		ZRANGEBYSCORE z -inf inf LIMIT 1 -5      => [b c d]
		ZRANGEBYSCORE z -inf inf LIMIT -1 1      => []
		ZREVRANGEBYSCORE z inf 1 LIMIT 1 2       => [c b]
		ZRANGE z (4 0 BYSCORE REV LIMIT 2 9223372036854775807 => [a]
		ZCOUNT z "" (3                           => :2
		ZCOUNT z 3 2                             => :0
		ZADD l 0 a 0 b 0 10 0 9
		ZRANGEBYLEX l - (a                       => [10 9]
		ZREVRANGEBYLEX l + [9 LIMIT 1 5          => [a 9]
		ZLEXCOUNT l + -                          => :0
		ZRANGESTORE z z 0 2 REV                  => :3
		ZREMRANGEBYSCORE z 3 3                   => :1
		ZREMRANGEBYRANK z -1 -1                  => :1
		ZRANGE z 0 -1                            => [b]
		ZREMRANGEBYLEX l - +                     => :4
		ZRANGESTORE z l 0 -1                     => :0
		DBSIZE                                   => :0
		ZCOUNT z nan 1                           => (error) ERR min or max is not a float
		ZLEXCOUNT z -a +                         => (error) ERR min or max not valid string range item
		ZREVRANGE z 0 1 BYSCORE                  => (error) ERR syntax error
		ZRANGE z 0 1 REV REV                     => (error) ERR syntax error
		ZRANGESTORE d z 0 1 WITHSCORES           => (error) ERR syntax error
		ZRANGE z 0 1 LIMIT 0 1 => (error) ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX
		ZRANGE z - + BYLEX WITHSCORES => (error) ERR syntax error, WITHSCORES not supported in combination with BYLEX
	`)
}

func TestNegativeZeroKeepsItsSignOnlyInASkiplist(t *testing.T) {
	s := newServer(t)
	s.Config.Encoding.ZSetZiplistEntries = 1
	s.Run(`
		ZADD z -0 a -0 b
		ZMSCORE z a b                    => [0 -0]
		ZUNIONSTORE z 1 z WEIGHTS -1
		ZMSCORE z a b                    => [-0 0]
		ZRANGESTORE d z 0 -1
		ZSCORE d a                       => -0
		ZRANGESTORE d z -inf inf BYSCORE
		ZSCORE d a                       => 0
	`)
}

func TestZSetPops(t *testing.T) {
	runOnZSets(t, `
		ZPOPMIN z 0                  => []
		ZPOPMIN z                    => [a 1]
		ZMPOP 2 none z MAX COUNT 2   => [z [[d 4] [c 3]]]
		ZPOPMAX z 9223372036854775807 => [b 2]
		ZPOPMAX z                    => []
		ZMPOP 1 z MIN                => *nil
		ZPOPMIN z -1                 => (error) ERR value is out of range, must be positive
		ZPOPMIN z 1 1                => (error) ERR syntax error
		ZMPOP 2 z MIN                => (error) ERR syntax error
		ZMPOP 1 z LEFT               => (error) ERR syntax error
		ZMPOP 1 z MIN COUNT 0        => (error) ERR count should be greater than 0
	`)
}

func TestZSetAlgebra(t *testing.T) {
	runOnZSets(t, `
		ZADD y inf a -inf b 5 e
		SADD s b c 7
		ZUNION 3 z s none WEIGHTS 2 3 4 WITHSCORES => [a 2 7 3 b 7 d 8 c 9]
		ZUNION 2 y y WEIGHTS 1 -1 WITHSCORES       => [a 0 b 0 e 0]
		ZINTER 2 z y AGGREGATE MAX WITHSCORES      => [b 2 a inf]
		ZINTER 2 z y WEIGHTS 1 0 AGGREGATE MIN WITHSCORES => [a 0 b 0]
		ZINTER 3 z y s                             => [b]
		ZINTERCARD 2 z z LIMIT 3                   => :3
		ZINTERCARD 2 z none                        => :0
		ZDIFF 2 s y WITHSCORES                     => [7 1 c 1]
		ZDIFF 9 z s none none none none none none none => [a d]
		ZDIFFSTORE s 2 z s                         => :2
		ZUNIONSTORE s 2 s s                        => :2
		ZRANGE s 0 -1 WITHSCORES                   => [a 2 d 8]
		ZINTERSTORE s 2 s none                     => :0
		EXISTS s                                   => :0
		ZUNION 0 z                 => (error) ERR at least 1 input key is needed for 'zunion' command
		ZUNION 2 z                 => (error) ERR syntax error
		ZUNION 2 z y WEIGHTS 1     => (error) ERR syntax error
		ZUNION 1 z WEIGHTS x       => (error) ERR weight value is not a float
		ZDIFF 1 z WEIGHTS 1        => (error) ERR syntax error
		ZINTERSTORE d 1 z WITHSCORES => (error) ERR syntax error
		ZINTERCARD 1 z LIMIT -1    => (error) ERR LIMIT can't be negative
	`)
}

func TestZSetCommandsRefuseOtherTypes(t *testing.T) {
	s := newServer(t)
	s.Expect("SET k v", "+OK")
	for _, line := range []string{
		"ZADD k 1 a", "ZREM k a", "ZCARD k", "ZSCORE k a", "ZMSCORE k a", "ZRANK k a", "ZRANDMEMBER k", "ZSCAN k 0",
		"ZRANGE k 0 1", "ZRANGESTORE d k 0 1", "ZCOUNT k 0 1", "ZREMRANGEBYLEX k - +", "ZPOPMIN k 0", "ZMPOP 1 k MIN",
		"ZUNION 1 k BAD", "ZDIFFSTORE d 2 none k", "ZINTERCARD 2 none k",
	} {
		s.Expect(line, wrongType)
	}
}

func TestZSetRepliesInRESP3(t *testing.T) {
	s := newServer(t)
	s.Client.Reply.Version = resp.RESP3
	s.Run(`
		ZADD z 1 a 2.5 b inf c
		ZINCRBY z 1 a              => ,2
		ZRANGE z 0 1 WITHSCORES    => [[a ,2] [b ,2.5]]
		ZDIFF 1 z WITHSCORES       => [[a ,2] [b ,2.5] [c ,inf]]
		ZSCAN z 0 MATCH b          => [0 [b 2.5]]
		ZPOPMIN z                  => [a ,2]
		ZPOPMIN z 1                => [[b ,2.5]]
		ZMPOP 1 z MIN              => [z [[c ,inf]]]
	`)
}

func TestZSetEffects(t *testing.T) {
	inBothZSetEncodings(t, func(t *testing.T, s *commandtest.Server) {
		s.Record()
		dirty := s.Keys.Dirty()
		s.Run(`
			ZADD z 1 a
			ZINCRBY z 0 a
			ZREMRANGEBYSCORE z 8 9
			ZUNIONSTORE d 1 none
			ZADD z 0 a 5 e
			ZINCRBY z 1 a
			ZRANGESTORE d z 0 1
			ZMPOP 2 none d MAX COUNT 9
			ZREMRANGEBYRANK z 0 1
			ZDIFFSTORE z 2 z z
		`)
		s.ExpectEffects("ZADD z 0 a 5 e", "ZINCRBY z 1 a", "ZRANGESTORE d z 0 1", "ZPOPMAX d 2", "ZREMRANGEBYRANK z 0 1", "ZDIFFSTORE z 2 z z")
		s.ExpectEvents("zadd z", "zincr z", "zrangestore d", "zpopmax d", "del d", "zremrangebyrank z", "del z")
		if got := s.Keys.Dirty() - dirty; got != 9 {
			t.Errorf("%d changes were counted, want 9", got)
		}
	})
}

func TestZSetCommandsAllocateNothing(t *testing.T) {
	if invariants.Enabled {
		t.Skip("the self-checks allocate")
	}
	inBothZSetEncodings(t, func(t *testing.T, s *commandtest.Server) {
		for _, line := range []string{
			"ZINCRBY z 0.1 a", "ZSCORE z a", "ZRANK z a", "ZRANGE z 0 -1", "ZRANGEBYSCORE z (1 3 WITHSCORES",
			"ZLEXCOUNT z - [c", "ZREM z e", "ZPOPMIN z",
		} {
			args, _ := resp.SplitArgs([]byte(line))
			refill, _ := resp.SplitArgs([]byte("ZADD z 0.5 1000 2.5 e"))
			batch := []client.Request{args, refill}
			allocs := testing.AllocsPerRun(100, func() {
				s.Executor.Execute(s.Client, batch)
				s.Client.Reply.Discard()
			})
			if allocs != 0 {
				t.Errorf("%s: %v allocations, want none", line, allocs)
			}
		}
	})
}
