package datatype_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func TestLCSOptions(t *testing.T) {
	newServer(t).Run(`
		MSET a ohmytext b mynewtext n 1234
		RPUSH list x
		LCS a b                                => mytext
		LCS a b LEN                            => :6
		LCS a b IDX                            => [matches [[[:4 :7] [:5 :8]] [[:2 :3] [:0 :1]]] len :6]
		LCS a b IDX MINMATCHLEN 4 WITHMATCHLEN => [matches [[[:4 :7] [:5 :8] :4]] len :6]
		LCS n n                                => 1234
		LCS a missing                          => ""
		LCS missing a IDX                      => [matches [] len :0]
		LCS a b LEN IDX                        => (error) ERR If you want both the length and indexes, please just use IDX.
		LCS a b MINMATCHLEN                    => (error) ERR syntax error
		LCS a list NONSENSE                    => (error) ERR The specified keys must contain string values
	`)
}

func TestLCSRefusesAHugeTable(t *testing.T) {
	s := newServer(t)
	s.Config.ProtoMaxBulkLen = 1 << 20
	s.Run(`
		SETRANGE a 510 x
		LCS a a LEN => :511
		APPEND a x
		LCS a a LEN => (error) ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len
	`)
}

func TestLCSAgainstThePlainTable(t *testing.T) {
	s, random := newServer(t), rand.New(rand.NewPCG(1, 2))
	text := func() []byte {
		b := make([]byte, 1+random.IntN(200))
		for i := range b {
			b[i] = byte('a' + random.IntN(5))
		}
		return b
	}
	for range 200 {
		a, b := text(), text()
		above, row := make([]int, len(b)+1), make([]int, len(b)+1)
		for i := range a {
			for j := range b {
				row[j+1] = max(row[j], above[j+1])
				if a[i] == b[j] {
					row[j+1] = above[j] + 1
				}
			}
			above, row = row, above
		}
		s.Do("MSET a %s b %s", a, b)
		s.Expect("LCS a b LEN", fmt.Sprintf(":%d", above[len(b)]))
	}
}
