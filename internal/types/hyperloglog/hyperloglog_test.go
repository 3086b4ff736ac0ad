package hyperloglog

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/keyspace"
	"github.com/rubricdb/rubric/internal/engine/object"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	Register(&s.Executor.Table)
	return s
}

func bytesOf(s *commandtest.Server, key string) []byte {
	return bytes.Clone(s.Keys.Store().StringView(s.Keys.DB(0).Peek([]byte(key))).Bytes())
}

func TestCommands(t *testing.T) {
	newServer(t).Run(`
		PFCOUNT a            => :0
		PFADD a              => :1
		PFADD a              => :0
		EXPIRE a 100
		PFADD a a b c        => :1
		PFADD a c            => :0
		PFDEBUG DECODE a     => "Z:8436 v:1,1 Z:4274 v:2,1 Z:3068 v:1,1 Z:603"
		PFADD b c d
		PFCOUNT a b missing  => :4
		PFMERGE a b          => +OK
		PFDEBUG ENCODING a   => +sparse
		PFDEBUG TODENSE b    => :1
		PFDEBUG TODENSE b    => :0
		PFADD b e            => :1
		PFMERGE a b
		PFDEBUG ENCODING a   => +dense
		PFCOUNT a            => :5
		TTL a                => :100
		SET text HYLL
		PFADD text x         => (error) WRONGTYPE Key is not a valid HyperLogLog string value.
		RPUSH list x
		PFCOUNT a list       => (error) WRONGTYPE Operation against a key holding the wrong kind of value
		PFSELFTEST           => +OK
	`)
}

// The figures are those of Redis 7.0.15 after the same commands.
func TestSameBytesAsRedis(t *testing.T) {
	s, added := newServer(t), 0
	for _, want := range []struct {
		elements, count, size int
		checksum              uint32
	}{
		{1, 1, 21, 0xa5624137},
		{100, 99, 285, 0x50aa00e1},
		{1500, 1500, 2722, 0xeeb8a297},
		{2000, 2004, 12304, 0x02dde306},
		{50000, 49716, 12304, 0x6ace0a14},
	} {
		for ; added < want.elements; added++ {
			s.Do("PFADD k element:%d", added)
		}
		s.Expect("PFCOUNT k", fmt.Sprintf(":%d", want.count))
		if got := bytesOf(s, "k"); len(got) != want.size || crc32.ChecksumIEEE(got) != want.checksum {
			t.Errorf("after %d elements the value differs, and has %d bytes", added, len(got))
		}
	}
}

func TestSparseHoldsWhatDenseDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		s, start := newSketch(nil), []int{0, 5000, registerCount - 300}[random.IntN(3)]
		var got, want registers
		for range 600 {
			index, rank := start+random.IntN(300), uint8(1+random.IntN(2)+random.IntN(32)*random.IntN(1000)/990)
			if raised, err := s.raise(index, rank, maxSparseSize); err != nil || raised != (want[index] < rank) {
				t.Fatalf("raising %d to %d gave %v, %v", want[index], rank, raised, err)
			}
			want[index] = max(want[index], rank)
		}
		if err := s.mergeInto(&got); err != nil || got != want {
			t.Fatalf("the registers differ; error %v", err)
		}
	}
}

func TestCachingACountIsAChange(t *testing.T) {
	s := newServer(t)
	s.Record()
	s.Run("PFADD k a\nPFADD k a\nPFCOUNT k k\nPFCOUNT k\nPFCOUNT k")
	s.ExpectEffects("PFADD k a", "PFCOUNT k")
	s.ExpectEvents("pfadd k")
}

// A recorder keeps the strings of a snapshot.
type recorder struct {
	store  *object.Store
	values map[string][]byte
}

func (r recorder) Record(_ int, o *object.Object) {
	r.values[string(o.Key())] = bytes.Clone(r.store.StringView(o).Bytes())
}

func (recorder) BeginLarge(int, *object.Object) keyspace.LargeRecord { panic("a sketch is not large") }

func TestSnapshotKeepsTheOldBytes(t *testing.T) {
	for _, encode := range []string{"PFDEBUG ENCODING k", "PFDEBUG TODENSE k"} {
		for _, request := range []string{"PFCOUNT k", "PFADD k b", "PFMERGE k other"} {
			s := newServer(t)
			s.Run("PFADD k a\nPFADD other c\n" + encode)
			before, r := bytesOf(s, "k"), recorder{s.Keys.Store(), map[string][]byte{}}
			snapshot := s.Keys.BeginSnapshot(r)
			s.Run(request)
			for more := true; more; {
				more = snapshot.Step()
			}
			if !bytes.Equal(r.values["k"], before) || bytes.Equal(bytesOf(s, "k"), before) {
				t.Errorf("%s after %s: the key must change, and the snapshot must not", request, encode)
			}
		}
	}
}

const (
	sparseHeader = "HYLL\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80"
	denseHeader  = "HYLL\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x00\x80"
)

func corruptValues() map[string]string {
	return map[string]string{
		"no runs":          sparseHeader,
		"too few":          sparseHeader + "\x7f\xfe",
		"one too many":     sparseHeader + "\x7f\xff\x80",
		"half a run":       sparseHeader + "\x7f\xfe\x40",
		"very many":        sparseHeader + strings.Repeat("\x7f\xff", 200_000),
		"impossible ranks": denseHeader + strings.Repeat("\xff", denseSize-headerSize),
		"all full":         denseHeader + strings.Repeat("\xf3\x3c\xcf", registerCount/4),
	}
}

func TestCorruptValuesAreErrors(t *testing.T) {
	s := newServer(t)
	for name, value := range corruptValues() {
		s.Raw([]byte("SET"), []byte(name), []byte(value))
		s.Expect(fmt.Sprintf("PFCOUNT %q", name), "(error) "+string(errCorrupt))
		s.Expect(fmt.Sprintf("PFCOUNT %q missing", name), "(error) "+string(errCorrupt))
	}
}

func TestDamagedRunsAreFoundByEveryReader(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 3000 {
		s := newSketch(nil)
		for range random.IntN(20) {
			_, _ = s.raise(random.IntN(registerCount), 1, denseSize)
		}
		s[headerSize+random.IntN(len(s)-headerSize)] = byte(random.Uint32())
		s = append(s, byte(random.Uint32()))[:len(s)+1-random.IntN(3)]
		for range 5 {
			_, _ = s.raise(random.IntN(registerCount), uint8(1+random.IntN(maxSparseRank)), denseSize) // it may or may not notice
		}
		_, countErr := s.count()
		mergeErr, denseErr := s.mergeInto(new(registers)), s.makeDense()
		if (countErr == nil) != (mergeErr == nil) || (countErr == nil) != (denseErr == nil) {
			t.Fatalf("%x: counting gives %v, merging %v and converting %v", s, countErr, mergeErr, denseErr)
		}
	}
}

// FuzzValue checks that no value crashes a command, and that one which fails has
// changed nothing.
func FuzzValue(f *testing.F) {
	for _, value := range corruptValues() {
		f.Add([]byte(value[:min(len(value), denseSize)]), uint16(3000))
	}
	f.Add([]byte(sparseHeader+"\x60\xf3\x80\x50\xb1\x84\x4b\xfb\x80\x42\x5a"), uint16(30))
	f.Add([]byte(sparseHeader+"\x60\xf3\x80"), uint16(3000))
	f.Fuzz(func(t *testing.T, value []byte, sparseLimit uint16) {
		s := newServer(t)
		s.Config.HLLSparseMaxBytes = int(sparseLimit)
		s.Run("PFADD good x y z")
		for _, request := range []string{
			"PFADD k a b c d e f g", "PFCOUNT k", "PFCOUNT good k", "PFMERGE k good", "PFMERGE d k", "PFDEBUG DECODE k", "PFDEBUG TODENSE k",
		} {
			s.Raw([]byte("SET"), []byte("k"), value)
			if reply := s.Do("%s", request); strings.HasPrefix(reply, "(error)") && !bytes.Equal(bytesOf(s, "k"), value) {
				t.Errorf("%s changed the value, and failed with %s", request, reply)
			}
		}
	})
}

func BenchmarkCommands(b *testing.B) {
	for _, request := range []string{"PFADD sparse 7", "PFADD dense 7", "PFCOUNT dense dense", "PFMERGE d dense", "PFMERGE d sparse"} {
		b.Run(request, func(b *testing.B) {
			s := newServer(b)
			for i := range 50_000 {
				s.Do("PFADD dense %d", i)
				s.Do("PFADD sparse %d", i%1000)
			}
			for b.Loop() {
				s.Run(request)
			}
		})
	}
}
