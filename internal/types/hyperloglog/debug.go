package hyperloglog

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// pfdebug shows how a sketch is stored. GETREG, like TODENSE, makes it dense.
func pfdebug(c *command.Call) error {
	subcommand, key := c.Args[1], c.Args[2]
	v, err := valueOf(c.DB.LookupString(key))
	switch {
	case err != nil:
		return err
	case !v.Exists():
		return resp.Error("ERR The specified key does not exist")
	case command.Is(subcommand, "encoding") && v.sketch.isDense():
		return c.Reply.Status("dense")
	case command.Is(subcommand, "encoding"):
		return c.Reply.Status("sparse")
	case command.Is(subcommand, "decode"):
		return replyRuns(c, v.sketch)
	case !command.Is(subcommand, "todense") && !command.Is(subcommand, "getreg"):
		return resp.Errorf("ERR Unknown PFDEBUG subcommand '%s'", command.Quote(subcommand, len(subcommand)))
	}
	s, wasSparse := v.sketch, !v.sketch.isDense()
	if wasSparse {
		if err := s.makeDense(); err != nil {
			return err
		}
		v.replace(c, key, s)
		c.Changed(key, 0, "")
	}
	if command.Is(subcommand, "todense") {
		return c.Reply.Bool(wasSparse)
	}
	c.Reply.Array(registerCount)
	for index := range registerCount {
		c.Reply.Int(int(s.register(index)))
	}
	return nil
}

func replyRuns(c *command.Call, s sketch) error {
	if s.isDense() {
		return resp.Error("ERR HLL encoding is not sparse")
	}
	var text []byte
	err := s.eachRun(func(_ int, r run) {
		switch {
		case r.rank > 0:
			text = fmt.Appendf(text, "v:%d,%d ", r.rank, r.length)
		case r.size == 1:
			text = fmt.Appendf(text, "z:%d ", r.length)
		default:
			text = fmt.Appendf(text, "Z:%d ", r.length)
		}
	})
	if err != nil {
		return err
	}
	return c.Reply.Bulk(bytes.TrimSpace(text))
}

// pfselftest checks the package's arithmetic on the machine that it runs on. Its
// numbers are the same each time, so that it cannot fail by bad luck.
func pfselftest(c *command.Call) error {
	if err := testPacking(); err != nil {
		return err
	}
	if err := testAccuracy(c.Config().HLLSparseMaxBytes); err != nil {
		return err
	}
	return c.Reply.OK()
}

// testPacking checks that writing one register changes no other.
func testPacking() error {
	random, s := rand.New(rand.NewPCG(0, 0)), make(sketch, denseSize)
	var written registers
	for range 16 * registerCount {
		index, rank := random.IntN(registerCount), uint8(random.IntN(registerMask+1))
		s.setRegister(index, rank)
		written[index] = rank
	}
	for index, rank := range &written {
		if got := s.register(index); got != rank {
			return resp.Errorf("TESTFAILED register %d holds %d and not %d", index, got, rank)
		}
	}
	return nil
}

// testAccuracy feeds the same elements to a sketch that starts sparse and to a
// dense one. At each power of ten they must agree, and be near the truth.
func testAccuracy(sparseLimit int) error {
	const elements, tolerance = 1_000_000, 0.03
	sketches := [2]sketch{newSketch(nil), make(sketch, denseSize)}
	var element [8]byte
	for n, checkpoint := 1, 1; n <= elements; n++ {
		binary.LittleEndian.PutUint64(element[:], uint64(n))
		index, rank := place(element[:])
		for i := range sketches {
			if _, err := sketches[i].raise(index, rank, min(sparseLimit, denseSize)); err != nil {
				return err
			}
		}
		if n < checkpoint {
			continue
		}
		checkpoint *= 10
		first, _ := sketches[0].count() // an error comes with a count of 0, which fails
		second, _ := sketches[1].count()
		if first != second || math.Abs(float64(first)/float64(n)-1) > tolerance {
			return resp.Errorf("TESTFAILED %d elements count as %d and as %d", n, first, second)
		}
	}
	return nil
}
