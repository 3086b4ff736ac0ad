package sorting

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	Register(&s.Executor.Table)
	return s
}

func TestOrder(t *testing.T) {
	newServer(t).Run(`
		RPUSH n 10 -1.5 9 0 -0 -inf 1e1
		SORT n                     => [-inf -1.5 -0 0 9 10 1e1]
		SORT n DESC LIMIT 1 2      => [10 9]
		SORT n LIMIT -5 1          => [-inf]
		SORT n LIMIT 6 9223372036854775807 => [1e1]
		SORT n LIMIT 7 -1          => []
		SADD words prefixed-b prefixed-a B prefixed
		SORT_RO words ALPHA        => [B prefixed prefixed-a prefixed-b]
		SORT words                 => (error) ERR One or more scores can't be converted into double
		SORT missing               => []
		SET string x
		SORT string                => (error) WRONGTYPE Operation against a key holding the wrong kind of value
		SORT string LIMIT 1        => (error) ERR syntax error
		SORT_RO n STORE d          => (error) ERR syntax error
	`)
}

func TestByAndGet(t *testing.T) {
	newServer(t).Run(`
		RPUSH fruits cherry apple banana date
		MSET apple-price 8 banana-price 5.5 cherry-price 7
		HSET fruit:apple colour green
		HSET fruit:cherry colour dark
		SORT fruits BY *-price                   => [date banana cherry apple]
		SORT fruits BY fruit:*->colour ALPHA     => [banana date cherry apple]
		SORT fruits BY *-price LIMIT 0 2 GET # GET *-price => [date nil banana 5.5]
		SORT fruits ALPHA LIMIT 0 1 GET fruit:* GET *-price->x GET fixed GET fruit:*->colour => [nil nil nil green]
	`)
}

func TestWithoutSorting(t *testing.T) {
	s := newServer(t)
	s.Run(`
		RPUSH list c a b
		ZADD zset 1 c 2 a 3 b
		SADD set 9 10 8
		SORT list BY nosort                => [c a b]
		SORT list BY nosort DESC LIMIT 1 5 => [a c]
		SORT zset BY nosort LIMIT 1 1      => [a]
		SORT zset BY nosort DESC LIMIT 0 2 => [b a]
		SORT set BY nosort LIMIT 1 2       => [9 10]
		SORT set BY nosort STORE d
		LRANGE d 0 -1                      => [10 8 9]
	`)
	s.Client.Flags |= client.Script
	s.Expect("SORT set BY nosort", "[10 8 9]")
}

func TestTiesInASetDoNotDependOnItsTable(t *testing.T) {
	newServer(t).Run(`
		SADD set f c a e b d
		SORT set BY missing:* ALPHA => [a b c d e f]
	`)
}

func TestStore(t *testing.T) {
	s := newServer(t)
	s.Run("RPUSH n 2 1\nEXPIRE n 100")
	s.Record()
	dirty := s.Keys.Dirty()
	s.Run(`
		SORT n
		SORT n GET # GET missing:* STORE n => :4
		LRANGE n 0 -1                      => [1 "" 2 ""]
		TTL n                              => :-1
		SORT missing STORE n               => :0
		SORT missing STORE n               => :0
	`)
	s.ExpectEffects("SORT n GET # GET missing:* STORE n", "SORT missing STORE n")
	s.ExpectEvents("sortstore n", "del n")
	if got := s.Keys.Dirty() - dirty; got != 5 {
		t.Errorf("%d changes were counted, want 5", got)
	}
}

func TestFindKeys(t *testing.T) {
	for request, destination := range map[string]int{
		"SORT k STORE a BY b STORE c": 7,
		"SORT k STORE store GET x":    3,
		"SORT k GET store ALPHA":      0,
		"SORT k LIMIT store 1 STORE":  0,
	} {
		args, _ := resp.SplitArgs([]byte(request))
		want := []command.KeyRef{{Index: 1, Flags: reads}}
		if destination > 0 {
			want = append(want, command.KeyRef{Index: destination, Flags: overwrites})
		}
		if got := findKeys(nil, args); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", request, got, want)
		}
	}
}

func TestSortWindow(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		var objects []sortObject
		for _, index := range random.Perm(random.IntN(200)) {
			objects = append(objects, sortObject{index: index})
		}
		to := random.IntN(len(objects) + 1)
		from := random.IntN(to + 1)
		sortWindow(objects, from, to, func(a, b sortObject) int { return cmp.Compare(a.index, b.index) })
		for i := from; i < to; i++ {
			if objects[i].index != i {
				t.Fatalf("window %d to %d: %v", from, to, objects)
			}
		}
	}
}

func TestRadixSortAgreesWithComparing(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(3, 4))
	for range 2 * radixSortFrom {
		s.Do("RPUSH n %v %v", random.IntN(200)-100, 1000+random.NormFloat64()/1000)
	}
	for _, options := range []string{"ASC", "DESC", "ALPHA", "ALPHA DESC", "BY missing:* ALPHA DESC"} {
		var parts []string
		for part := range 4 {
			parts = append(parts, strings.Trim(s.Do("SORT n %s LIMIT %d %d", options, part*radixSortFrom, radixSortFrom), "[]"))
		}
		s.Expect("SORT n "+options, "["+strings.Join(parts, " ")+"]")
	}
}

func BenchmarkSort(b *testing.B) {
	for _, request := range []string{"SORT n STORE d", "SORT n ALPHA STORE d", "SORT n BY w:* LIMIT 0 10"} {
		b.Run(request, func(b *testing.B) {
			s := newServer(b)
			for i, n := range rand.New(rand.NewPCG(1, 2)).Perm(10_000) {
				s.Do("RPUSH n %d", n)
				s.Do("SET w:%d %d", i, n)
			}
			for b.Loop() {
				s.Run(request)
			}
		})
	}
}
