package bitmap

import (
	"bytes"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rubricdb/rubric/internal/engine/command/commandtest"
	"github.com/rubricdb/rubric/internal/engine/dialect"
	"github.com/rubricdb/rubric/internal/types/datatype"
)

func newServer(t testing.TB) *commandtest.Server {
	s := commandtest.New(t)
	datatype.Register(&s.Executor.Table)
	Register(&s.Executor.Table)
	return s
}

func TestSingleBits(t *testing.T) {
	newServer(t).Run(`
		GETBIT k 100          => :0
		SETBIT k 1 1          => :0
		SETBIT k 1 1          => :1
		SETBIT k 15 0         => :0
		GET k                 => "@\x00"
		SET n 12 EX 100
		SETBIT n 15 1         => :0
		GET n                 => 13
		TTL n                 => :100
		SETBIT k 0 2          => (error) ERR bit is not an integer or out of range
		SETBIT k 4294967296 1 => (error) ERR bit offset is not an integer or out of range
		GETBIT k 4294967295   => :0
		GETBIT k -1           => (error) ERR bit offset is not an integer or out of range
	`)
}

func TestRanges(t *testing.T) {
	newServer(t).Run(`
		MSET k "\xff\xf0\x00" ones "\xff" empty ""
		BITCOUNT k              => :12
		BITCOUNT k -2 -1        => :4
		BITCOUNT k 5 9 BIT      => :5
		BITCOUNT k -9 -10       => :0
		BITCOUNT k 0            => (error) ERR syntax error
		BITCOUNT missing 0      => :0
		BITPOS k 0              => :12
		BITPOS k 1 2            => :-1
		BITPOS k 1 3 -1 BIT     => :3
		BITPOS ones 0           => :8
		BITPOS ones 0 0 -1      => :-1
		BITPOS empty 0          => :-1
		BITPOS missing 0        => :0
		BITPOS missing 1        => :-1
		BITPOS k 2              => (error) ERR The bit argument must be 1 or 0.
	`)
}

func TestBitop(t *testing.T) {
	newServer(t).Run(`
		MSET a "\x0f" b "\x3c\x01"
		SET d old EX 100
		BITOP AND d a b       => :2
		GET d                 => "\f\x00"
		TTL d                 => :-1
		BITOP OR d a b missing
		GET d                 => "?\x01"
		BITOP XOR d d a
		GET d                 => "0\x01"
		BITOP NOT d d
		GET d                 => "\xcf\xfe"
		BITOP NOT d a b       => (error) ERR BITOP NOT must be called with a single source key.
		BITOP OR d missing    => :0
		EXISTS d              => :0
	`)
}

func TestBitfield(t *testing.T) {
	newServer(t).Run(`
		BITFIELD k GET u8 0                                         => [:0]
		EXISTS k                                                    => :0
		BITFIELD k SET u8 #1 255 GET i8 8 INCRBY u8 8 2             => [:0 :-1 :1]
		BITFIELD k OVERFLOW SAT INCRBY i4 0 -20 SET u8 8 -1 GET u8 8 => [:-8 :1 :255]
		BITFIELD k OVERFLOW FAIL INCRBY u8 8 1 GET u8 8             => [nil :255]
		BITFIELD k OVERFLOW SAT SET i8 0 -9223372036854775808 GET i8 0 => [:-128 :-128]
		BITFIELD k GET u8 #2305843009213693952 => (error) ERR bit offset is not an integer or out of range
		BITFIELD k OVERFLOW NEVER              => (error) ERR Invalid OVERFLOW type specified
		BITFIELD_RO k GET u4 0                 => [:8]
		BITFIELD_RO k SET u4 0 1               => (error) ERR BITFIELD_RO only supports the GET subcommand
	`)
}

func TestOnlyChangesArePropagated(t *testing.T) {
	s := newServer(t)
	s.Run("SET k a")
	s.Record()
	s.Run(`
		SETBIT k 0 0
		BITFIELD k SET u8 0 97 OVERFLOW FAIL INCRBY u8 0 300
		BITOP AND missing missing
	`)
	s.ExpectEffects()
	s.Run(`
		SETBIT k 8 0
		BITFIELD k OVERFLOW FAIL SET u1 16 2
		BITOP NOT d k
		BITOP NOT d missing
	`)
	s.ExpectEffects("SETBIT k 8 0", "BITFIELD k OVERFLOW FAIL SET u1 16 2", "BITOP NOT d k", "BITOP NOT d missing")
	s.ExpectEvents("setbit k", "set d", "del d")
}

func randomArray(random *rand.Rand) (array []byte) {
	for range 1 + random.IntN(4) {
		filler := []byte{0, 0xff, byte(random.Uint32())}[random.IntN(3)]
		array = append(array, bytes.Repeat([]byte{filler}, 1+random.IntN(50))...)
	}
	return array
}

func TestWordsAgreeWithSingleBits(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		array := randomArray(random)
		to := random.IntN(8*len(array) + 1)
		from := random.IntN(to + 1)
		count, first := 0, map[bool]int{false: -1, true: -1}
		for offset := to - 1; offset >= from; offset-- {
			first[bitAt(array, offset)] = offset
			if bitAt(array, offset) {
				count++
			}
		}
		got := [...]int{countRange(array, from, to), find(array, from, to, false), find(array, from, to, true)}
		if want := [...]int{count, first[false], first[true]}; got != want {
			t.Fatalf("bits %d to %d of %x: count, first 0 and first 1 are %v, want %v", from, to, array, got, want)
		}
	}
}

func TestOperatorsAgreeWithSingleBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		operands := [][]byte{randomArray(random), randomArray(random), randomArray(random)}
		longest := random.IntN(len(operands))
		operands[longest] = slices.Concat(bytes.Repeat(randomArray(random), 1+random.IntN(60)), slices.Concat(operands...))
		at := func(operand, i int) byte {
			if i >= len(operands[operand]) {
				return 0
			}
			return operands[operand][i]
		}
		for name, plain := range map[string]func(a, b, c byte) byte{
			"and":   func(a, b, c byte) byte { return a & b & c },
			"or":    func(a, b, c byte) byte { return a | b | c },
			"xor":   func(a, b, c byte) byte { return a ^ b ^ c },
			"not":   func(a, b, c byte) byte { return ^[...]byte{a, b, c}[longest] },
			"diff":  func(a, b, c byte) byte { return a &^ (b | c) },
			"diff1": func(a, b, c byte) byte { return (b | c) &^ a },
			"andor": func(a, b, c byte) byte { return a & (b | c) },
			"one":   func(a, b, c byte) byte { return (a ^ b ^ c) &^ (a & b & c) },
		} {
			got, want := bytes.Clone(operands[longest]), make([]byte, len(operands[longest]))
			for i := range want {
				want[i] = plain(at(0, i), at(1, i), at(2, i))
			}
			op, _ := parseOperator([]byte(name), len(operands))
			op.apply(got, operands, longest)
			if !bytes.Equal(got, want) {
				t.Fatalf("%s of %x is not %x", name, operands, got)
			}
		}
	}
}

func TestDialect8RefusesABadRangeOfAnyKey(t *testing.T) {
	s := newServer(t)
	s.Run("SET k v")
	requests := []string{"BITCOUNT none 0", "BITPOS none 0 0 1 x", "BITCOUNT k -1 -2 x"}
	for _, request := range requests {
		s.Expect(request, ":0")
	}
	s.Config.Dialect = dialect.Redis8()
	for _, request := range requests {
		s.Expect(request, "(error) ERR syntax error")
	}
}

func TestRecentOperatorsArePropagatedAsTheirResult(t *testing.T) {
	s := newServer(t)
	s.Run("MSET x c y a")
	s.Record()
	s.Run(`
		BITOP ANDOR d x y    => :1
		BITOP OR d x y       => :1
		BITOP ONE d no none  => :0
		BITOP DIFF d x       => (error) ERR BITOP DIFF must be called with at least two source keys.
	`)
	s.ExpectEffects("SET d a", "BITOP OR d x y", "DEL d")
}

func TestIncrementsAgreeWithBigIntegers(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20000 {
		f := field{offset: random.IntN(16), width: 1 + random.IntN(64)}
		f.signed = f.width == 64 || random.IntN(2) == 0
		array := append(randomArray(random), make([]byte, f.end())...)
		op := operation{f, verbIncrBy, overflowSaturate, int64(random.Uint64()) >> random.IntN(64)}

		before, original := f.get(array), bytes.Clone(array)
		lowest, highest := f.bounds()
		want := new(big.Int).Add(big.NewInt(before), big.NewInt(op.operand))
		if want.Cmp(big.NewInt(lowest)) < 0 {
			want.SetInt64(lowest)
		} else if want.Cmp(big.NewInt(highest)) > 0 {
			want.SetInt64(highest)
		}
		after, _ := op.apply(before)
		f.flip(array[f.start():], before^after)
		for offset := range 8 * f.end() {
			bit := bitAt(original, offset)
			if place := f.offset + f.width - 1 - offset; place >= 0 && place < f.width {
				bit = want.Bit(place) == 1
			}
			if bitAt(array, offset) != bit {
				t.Fatalf("%+v on %x: bit %d is wrong", op, original, offset)
			}
		}
	}
}

func BenchmarkMegabyte(b *testing.B) {
	const size = 1 << 20
	for _, request := range []string{"BITCOUNT a", "BITPOS a 1", "BITOP AND d a b", "BITOP XOR d a b", "BITOP NOT d a"} {
		b.Run(request, func(b *testing.B) {
			s := newServer(b)
			s.Run(fmt.Sprintf("SETBIT a %d 1\nCOPY a b", 8*size-1))
			b.SetBytes(size)
			for b.Loop() {
				s.Run(request)
			}
		})
	}
}
