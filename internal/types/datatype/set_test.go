package datatype_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// sortedWords returns the bulk strings of a reply as Show writes it, sorted.
func sortedWords(reply string) []string {
	words := strings.FieldsFunc(reply, func(r rune) bool { return strings.ContainsRune("~[] ", r) })
	slices.Sort(words)
	return words
}

// fillSet adds n members, which are the prefix and a number.
func fillSet(s *commandtest.Server, key, prefix string, n int) {
	args := [][]byte{[]byte("SADD"), []byte(key)}
	for i := range n {
		args = append(args, fmt.Appendf(nil, "%s%d", prefix, i))
	}
	s.Raw(args...)
}

func TestSetMembership(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run(`
		SADD s 3 1 2 1       => :3
		SADD s 1             => :0
		SMEMBERS s           => [1 2 3]
		SMISMEMBER s 1 01 4  => [:1 :0 :0]
		SADD s ""            => :1
		SISMEMBER s ""       => :1
		SCARD s              => :4
		SREM s 4             => :0
		SREM s 1 2 3 "" 1    => :4
		SREM s 1             => :0
		SCARD s              => :0
		SMEMBERS s           => []
		SMISMEMBER s 1       => [:0]
	`)
	s.ExpectEvents("sadd s", "sadd s", "srem s", "del s")
	s.ExpectEffects("SADD s 3 1 2 1", `SADD s ""`, `SREM s 1 2 3 "" 1`)
	if dirty := s.Keys.Dirty(); dirty != 8 {
		t.Errorf("%d changes counted, want 8", dirty)
	}
}

func TestSetCommandsRefuseOtherTypes(t *testing.T) {
	s := newServer(t)
	s.Run("SET k v\nSADD s 1")
	for request := range strings.SplitSeq("SADD k 1,SREM k 1,SMOVE k s 1,SMOVE s k 2,SPOP k,SPOP k 0,SCARD k,"+
		"SISMEMBER k 1,SMISMEMBER k 1,SMEMBERS k,SRANDMEMBER k,SRANDMEMBER k 0,SSCAN k 0 nonsense,SINTER none k,"+
		"SINTERCARD 2 none k,SUNION s k,SDIFF none k,SINTERSTORE s none k,SUNIONSTORE s k,SDIFFSTORE s s k", ",") {
		s.Expect(request, wrongType)
	}
	s.Expect("SMEMBERS s", "[1]")
}

func TestSetRepliesInRESP3(t *testing.T) {
	s := newServer(t)
	s.Client.Reply.Version = resp.RESP3
	s.Run(`
		SADD s 1
		SMEMBERS s      => ~[1]
		SINTER s s      => ~[1]
		SINTER s none   => ~[]
		SUNION s        => ~[1]
		SDIFF s s       => ~[]
		SRANDMEMBER s 1 => [1]
		SPOP s 0        => ~[]
		SPOP s 1        => ~[1]
	`)
}

func TestSmove(t *testing.T) {
	s := newServer(t)
	s.Run("SET str v\nSADD a 1 2\nSADD b 2")
	s.Record()
	s.Run(`
		SMOVE none str 1 => :0
		SMOVE a c 3      => :0
		SMOVE a a 1      => :1
		SMOVE a a 3      => :0
		SMOVE a b 2      => :1
		SMOVE a c 1      => :1
		SUNION b c       => [1 2]
	`)
	s.ExpectEvents("srem a", "srem a", "del a", "sadd c")
	s.ExpectEffects("SMOVE a b 2", "SMOVE a c 1")
}

func TestSpopPropagatesWhatItTook(t *testing.T) {
	s := newServer(t)
	s.Run("SADD s a b c d e\nSADD one x")
	s.Record()
	first, two := s.Do("SPOP s"), strings.Trim(s.Do("SPOP s 2"), "[]")
	all := sortedWords(first + " " + two + " " + s.Do("SPOP s 2"))
	if !slices.Equal(all, []string{"a", "b", "c", "d", "e"}) {
		t.Errorf("popped %q", all)
	}
	s.Run(`
		SPOP one 0   => []
		SPOP one     => x
		SPOP one     => nil
		SPOP one 1   => []
		SPOP one -1  => (error) ERR value is out of range, must be positive
		SPOP one x   => (error) ERR value is out of range, must be positive
		SPOP one 1 1 => (error) ERR syntax error
	`)
	s.ExpectEffects("SREM s "+first, "SREM s "+two, "DEL s", "SREM one x")
	s.ExpectEvents("spop s", "spop s", "spop s", "del s", "spop one", "del one")
}

func TestLargeSpopPropagatesInBatches(t *testing.T) {
	s := newServer(t)
	fillSet(s, "s", "m", 1100)
	s.Record()
	popped := strings.Fields(strings.Trim(s.Do("SPOP s 1099"), "[]"))
	s.ExpectEffects("MULTI", "SREM s "+strings.Join(popped[:1024], " "), "SREM s "+strings.Join(popped[1024:], " "), "EXEC")
	s.Expect("SCARD s", ":1")
}

func TestSetOperationsReplaceTheirDestination(t *testing.T) {
	s := newServer(t)
	s.Run("SADD a 1 2 3\nSADD b 3 4\nSET d v EX 100")
	s.Record()
	s.Run("SUNIONSTORE d a b => :4")
	if s.Keys.DB(0).Peek([]byte("d")).Volatile() {
		t.Error("the destination kept its expiry time")
	}
	s.Run(`
		SDIFFSTORE d d b     => :2
		SINTERSTORE a a d    => :2
		SMEMBERS a           => [1 2]
		SINTERSTORE d a none => :0
		SINTERSTORE d a none => :0
	`)
	s.ExpectEvents("sunionstore d", "sdiffstore d", "sinterstore a", "del d")
	s.ExpectEffects("SUNIONSTORE d a b", "SDIFFSTORE d d b", "SINTERSTORE a a d", "SINTERSTORE d a none")
}

func TestSintercardArguments(t *testing.T) {
	newServer(t).Run(`
		SADD a 1 2 3
		SINTERCARD 2 a a               => :3
		SINTERCARD 1 a LIMIT 2         => :2
		SINTERCARD 1 a LIMIT 2 limit 0 => :3
		SINTERCARD 0 a                 => (error) ERR numkeys should be greater than 0
		SINTERCARD 2 a                 => (error) ERR Number of keys can't be greater than number of args
		SINTERCARD 1 a LIMIT -1        => (error) ERR LIMIT can't be negative
		SINTERCARD 1 a LIMIT           => (error) ERR syntax error
		SINTERCARD 1 a a 1             => (error) ERR syntax error
	`)
}

func TestSetOperationsAgainstBitmasks(t *testing.T) {
	s, rng := newServer(t), rand.New(rand.NewPCG(5, 5))
	// Bit i stands for the member i, but the last for a word, which makes a hashtable.
	members := func(mask uint64) []string {
		var text string
		for i := range 64 {
			if mask>>i&1 == 1 {
				text += strings.Replace(fmt.Sprint(" ", i), "63", "word", 1)
			}
		}
		return sortedWords(text)
	}
	masks := make([]uint64, 16) // the first is a missing key
	for i := 1; i < len(masks); i++ {
		masks[i] = rng.Uint64() | rng.Uint64()
		for range i % 6 {
			masks[i] &= rng.Uint64()
		}
		s.Do("SADD k%d %s", i, strings.Join(members(masks[i]), " "))
	}
	for range 500 {
		i, n := rng.IntN(len(masks)), 1+rng.IntN(7)
		keys, inter, union, diff := fmt.Sprint("k", i), masks[i], masks[i], masks[i]
		for range n - 1 {
			i = rng.IntN(len(masks))
			keys, inter, union, diff = fmt.Sprint(keys, " k", i), inter&masks[i], union|masks[i], diff&^masks[i]
		}
		s.Expect(fmt.Sprint("SINTERCARD ", n, " ", keys), fmt.Sprint(":", len(members(inter))))
		for name, mask := range map[string]uint64{"SINTER": inter, "SUNION": union, "SDIFF": diff} {
			s.Do("%sSTORE d %s", name, keys)
			replied, stored := sortedWords(s.Do("%s %s", name, keys)), sortedWords(s.Do("SMEMBERS d"))
			if want := members(mask); !slices.Equal(replied, want) || !slices.Equal(stored, want) {
				t.Fatalf("%s %s: replied %q, stored %q, want %q", name, keys, replied, stored, want)
			}
		}
	}
}
